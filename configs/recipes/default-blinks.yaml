format_version: 1
description: The fourth stage of the default model
credits: >-
  EEGdenoiseNet (Zhang et al. 2021); PhysioNet eegmat (Zyma et al. 2019); NeuroTechX eeg-notebooks;
  SSVEP recordings (Kalunga, Chevallier et al. 2016); EOG (Klados and Bamidis 2016; Toivanen et al.);
  EMG (MateusAquino/subvocalization-emg); generated signals
after: default-settle
network: tracking_bank
options: {width: 192, hidden: 96}
data:
  kind: devices
  benchmark_share: 0.27
  evoked_share: 0.6
  blink_peak: 9
  stream_seconds: 40
  shares:
    artifacts: {none: 0.1, ocular: 0.32, muscular: 0.3, both: 0.28}
    eeg: {epochs: 0.06, clean: 0.47, quiet: 0.38, generated: 0.09}
    eyes: {epochs: 0.36, recorded: 0.18, mined: 0.08, generated: 0.13, layered: 0.25}
    muscles: {epochs: 0.65, recorded: 0.1, generated: 0.25}
  recordings:
    clean: [lab_*]
    raw: [muse_*, ssvep_*]
    eog: [eog_*]
    emg: [emg_*]
loss: in_band
harm_weight: 0.9
raw_harm_weight: 3.5
rhythm_weight: 0.9
caution: 2.2
head_shares: [8, 12, 31, 5, 29, 15]
gate_weight: 0.02
optimizer: {name: muon, learning_rate: 0.0009, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50, decay_share: 1}
batch_size: 48
steps: 25000
validate_every: 2500
cpu_bfloat16: true
seed: 3
