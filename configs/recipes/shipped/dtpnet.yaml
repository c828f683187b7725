format_version: 1
description: A compact DTP-Net for both artifacts, windowed
credits: >-
  EEGdenoiseNet (Zhang et al. 2021); PhysioNet eegmat (Zyma et al. 2019); NeuroTechX eeg-notebooks;
  SSVEP recordings (Kalunga, Chevallier et al. 2016); EOG (Klados and Bamidis 2016; Toivanen et al.);
  EMG (MateusAquino/subvocalization-emg); generated signals
network: dtpnet
options: {filters: 64, length: 32, hidden: 96, taps: 3, depth: 4, repeats: 2, bottleneck: 48, subtractive: true}
data:
  kind: devices
  artifacts: [eog, eog, emg, emg, both]
  augment: true
  stream_seconds: 40
  recordings:
    clean: [lab_*]
    raw: [muse_*, ssvep_*]
    eog: [eog_*]
    emg: [emg_*]
loss: guarded
optimizer: {name: muon, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50}
batch_size: 128
validate_every: 500
cpu_bfloat16: true

stages:
  base:
    data: {benchmark_share: 0.55}
    harm_weight: 4
    optimizer: {learning_rate: 0.002, decay_share: 0.7}
    steps: 6500
  gentle:
    data: {benchmark_share: 0.62, evoked_share: 0.9}
    harm_weight: 5
    optimizer: {learning_rate: 0.0013, decay_share: 0.9}
    steps: 7000
    seed: 1
