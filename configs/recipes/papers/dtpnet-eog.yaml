format_version: 1
description: DTP-Net at its published size for eye artifacts
network: dtpnet
options: {filters: 248, length: 32, hidden: 394, taps: 4, depth: 6, repeats: 6}
data: {artifacts: [eog]}
loss: mse
optimizer: {name: adam, learning_rate: 0.00045}
batch_size: 32
steps: 1000000  # Early stopping ends it
validate_every: 1000
patience: 30
