format_version: 1
description: The gated filter bank, which runs every 31 ms
credits: >-
  EEGdenoiseNet (Zhang et al. 2021); PhysioNet eegmat (Zyma et al. 2019); NeuroTechX eeg-notebooks;
  SSVEP recordings (Kalunga, Chevallier et al. 2016); EOG (Klados and Bamidis 2016; Toivanen et al.);
  EMG (MateusAquino/subvocalization-emg); generated signals
network: gated_bank
options: {width: 160, hidden: 128}
data:
  kind: devices
  benchmark_share: 0.35
  evoked_share: 0.6
  stream_seconds: 40
  recordings:
    clean: [lab_*]
    raw: [muse_*, ssvep_*]
    eog: [eog_*]
    emg: [emg_*]
loss: guarded
harm_weight: 1.45
head_shares: [1, 1, 1, 4, 1]
gate_weight: 0.02
optimizer: {name: muon, learning_rate: 0.002, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50, decay_share: 0.95}
batch_size: 48
steps: 22000
validate_every: 1000
cpu_bfloat16: true
