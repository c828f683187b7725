format_version: 1
description: Frequency kernels, estimating the artifact's spectrum
network: freq_kernel
data: {artifacts: [eog, emg], snr_db: [-7, 4]}
loss: rrmse_logcosh
optimizer: {name: adamax, learning_rate: 0.001}
batch_size: 32
steps: 200000
validate_every: 200
