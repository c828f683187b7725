format_version: 1
description: A two-way LSTM for eye artifacts alone
network: bilstm
data: {artifacts: [eog], augment: true}
loss: rrmse
optimizer: {name: muon, learning_rate: 0.002, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50, decay_share: 0.8}
batch_size: 64
steps: 8000
validate_every: 500
cpu_bfloat16: true
