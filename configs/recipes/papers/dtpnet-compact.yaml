format_version: 1
description: The paper's DTP-Net and training, small enough for a CPU
network: dtpnet
options: {filters: 64, length: 32, hidden: 96, taps: 3, depth: 4, repeats: 2, bottleneck: 48}
data: {artifacts: [eog]}
loss: mse
optimizer: {name: adam, learning_rate: 0.00045}
batch_size: 32
steps: 1000000  # Early stopping ends it
validate_every: 1000
patience: 30
