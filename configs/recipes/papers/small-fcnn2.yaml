format_version: 1
description: The small-networks report's FCNN 2
network: fcnn
options: {hidden: [1024, 1024, 1024, 512], dropout: 0.3, slope: 0.01}
data: {artifacts: [eog, emg]}
loss: mse
optimizer: {name: adam, learning_rate: 0.001}
batch_size: 64
steps: 40000
validate_every: 500
patience: 20
