format_version: 1
description: EEGdenoiseNet's fully connected network
network: fcnn
data: {artifacts: [eog]}
loss: mse
optimizer: {name: adam, learning_rate: 0.00005, betas: [0.5, 0.9]}
batch_size: 40
steps: 45000  # 60 epochs of 30,000 mixtures
validate_every: 750
