format_version: 1
description: The third stage of the default model
credits: >-
  EEGdenoiseNet (Zhang et al. 2021); PhysioNet eegmat (Zyma et al. 2019); NeuroTechX eeg-notebooks;
  SSVEP recordings (Kalunga, Chevallier et al. 2016); EOG (Klados and Bamidis 2016; Toivanen et al.);
  EMG (MateusAquino/subvocalization-emg); generated signals
after: default-main
network: tracking_bank
options: {width: 192, hidden: 96}
data:
  kind: devices
  benchmark_share: 0.25
  evoked_share: 0.6
  blink_peak: 9
  stream_seconds: 40
  recordings:
    clean: [lab_*]
    raw: [muse_*, ssvep_*]
    eog: [eog_*]
    emg: [emg_*]
loss: in_band
harm_weight: 0.85
raw_harm_weight: 1.8
rhythm_weight: 0.5
caution: 2.2
head_shares: [9, 13, 14, 20, 22, 22]
gate_weight: 0.02
optimizer: {name: muon, learning_rate: 0.0005, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50, decay_share: 1}
batch_size: 48
steps: 6000
validate_every: 1500
cpu_bfloat16: true
seed: 2
