format_version: 1
description: DTP-Net ablation without dense links
network: dtpnet
options: {filters: 454, length: 23, hidden: 438, taps: 4, depth: 5, repeats: 7, links: none}
data: {artifacts: [emg]}
loss: mse
optimizer: {name: adam, learning_rate: 0.00045}
batch_size: 32
steps: 1000000  # Early stopping ends it
validate_every: 1000
patience: 30
