format_version: 1
description: The small-networks report's CNN 3
network: small_cnn
options: {maps: [32, 64], dropout: 0.1, normalise: true, dense: true}
data: {artifacts: [eog, emg]}
loss: mse
optimizer: {name: adam, learning_rate: 0.001}
batch_size: 64
steps: 40000
validate_every: 500
patience: 20
