format_version: 1
description: DTP-Net at its published size for Klados's pairs
network: dtpnet
options: {filters: 512, length: 8, hidden: 64, taps: 3, depth: 6, repeats: 4}
data: {artifacts: [eog]}
loss: mse
optimizer: {name: adam, learning_rate: 0.00045}
batch_size: 32
steps: 1000000  # Early stopping ends it
validate_every: 1000
patience: 30
