format_version: 1
description: The first stage of the shipped dtpnet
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
  benchmark_share: 0.55
  stream_seconds: 40
  recordings:
    clean: [lab_*]
    raw: [muse_*, ssvep_*]
    eog: [eog_*]
    emg: [emg_*]
loss: guarded
harm_weight: 4
optimizer: {name: muon, learning_rate: 0.002, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50, decay_share: 0.7}
batch_size: 128
steps: 6500
validate_every: 500
cpu_bfloat16: true
