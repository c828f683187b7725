format_version: 1
description: DTP-Net at its published size for both artifacts
network: dtpnet
options: {filters: 305, length: 32, hidden: 243, taps: 3, depth: 5, repeats: 5}
data: {artifacts: [both]}
loss: mse
optimizer: {name: adam, learning_rate: 0.00045}
batch_size: 32
steps: 1000000  # Early stopping ends it
validate_every: 1000
patience: 30
