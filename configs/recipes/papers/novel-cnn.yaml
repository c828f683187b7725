format_version: 1
description: The novel CNN, for muscle artifacts
network: novel_cnn
data: {artifacts: [emg]}
loss: mse
optimizer: {name: rmsprop, learning_rate: 0.00005, betas: [0.9, 0]}
batch_size: 40
steps: 56000  # 50 epochs of 44,780 mixtures
validate_every: 250
