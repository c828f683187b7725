"""BrainFlow's synthetic board through a Denoiser, without LSL: python brainflow_board.py SECONDS"""

import sys
import time

from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams

import rtdenoise

kind = BoardIds.SYNTHETIC_BOARD
rows, rate = BoardShim.get_eeg_channels(kind), BoardShim.get_sampling_rate(kind)
denoiser = rtdenoise.Denoiser(rate, len(rows), labels=BoardShim.get_eeg_names(kind), notch="auto")

board = BoardShim(kind, BrainFlowInputParams())
board.prepare_session()
board.start_stream()
received = cleaned_count = 0
while received < float(sys.argv[1]) * rate:
    time.sleep(0.02)
    chunk = board.get_board_data()[rows]
    received += chunk.shape[1]
    cleaned_count += denoiser.process(chunk).shape[1]
board.release_session()

print(f"{received} samples in, {cleaned_count + denoiser.flush().shape[1]} out")
