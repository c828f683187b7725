format_version: 1
description: Stateful and gated, for low latency on any amplifier
credits: >-
  EEGdenoiseNet (Zhang et al. 2021); PhysioNet eegmat (Zyma et al. 2019); NeuroTechX eeg-notebooks;
  SSVEP recordings (Kalunga, Chevallier et al. 2016); EOG (Klados and Bamidis 2016; Toivanen et al.);
  EMG (MateusAquino/subvocalization-emg); generated signals
after: default-blinks
network: tracking_bank
options: {width: 192, hidden: 96}
data:
  kind: devices
  benchmark_share: 0.28
  evoked_share: 0.6
  blink_peak: 10
  stream_seconds: 64
  shares:
    artifacts: {none: 0.08, ocular: 0.33, muscular: 0.32, both: 0.27}
    eeg: {epochs: 0.04, clean: 0.5, quiet: 0.39, generated: 0.07}
    eyes: {epochs: 0.41, recorded: 0.15, mined: 0.07, generated: 0.09, layered: 0.13, glances: 0.15}
    muscles: {epochs: 0.65, recorded: 0.1, generated: 0.25}
    spikes: 0.02
  recordings:
    clean: [lab_*]
    raw: [muse_*, ssvep_*]
    eog: [eog_*]
    emg: [emg_*]
loss: in_band
harm_weight: 0.9
raw_harm_weight: 4.5
rhythm_weight: 0.9
residue_weights: [2.2, 5]
caution: 2.2
head_shares: [8, 12, 31, 5, 29, 15]
gate_weight: 0.02
optimizer: {name: muon, learning_rate: 0.0007, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50, decay_share: 1}
batch_size: 48
steps: 18000
validate_every: 2000
cpu_bfloat16: true
seed: 4
