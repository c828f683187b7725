"""Judging each electrode's contact, and interpolating a bad one. Arrays are groups x channels x ..."""
