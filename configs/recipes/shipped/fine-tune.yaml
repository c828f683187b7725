format_version: 1
description: The default model, tuned to your own recordings
network: tracking_bank
options: {width: 128, hidden: 64}
data: {kind: devices, quiet_peak: 3.2, blink_peak: 9, shares: {spikes: 0.02}}
loss: in_band
harm_weight: 1.45
rhythm_weight: 0.5
caution: 1.8
gate_weight: 0.02
optimizer: {name: adamw, learning_rate: 0.0001, clip_norm: 1, warmup_steps: 50, decay_share: 0.7}
batch_size: 48
steps: 1000
validate_every: 250
