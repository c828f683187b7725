"""Judging each electrode's contact, and standing in for a bad one. Arrays are groups x channels x ..."""
