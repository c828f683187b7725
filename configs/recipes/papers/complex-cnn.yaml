format_version: 1
description: EEGdenoiseNet's complex CNN
network: complex_cnn
data: {artifacts: [eog]}
loss: mse
optimizer: {name: adam, learning_rate: 0.00005, betas: [0.5, 0.9]}
batch_size: 40
steps: 22500  # 30 epochs of 30,000 mixtures
validate_every: 250
