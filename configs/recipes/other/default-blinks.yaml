format_version: 1
description: Stateful and gated, for low latency on any amplifier
credits: >-
  EEGdenoiseNet (Zhang et al. 2021); PhysioNet eegmat (Zyma et al. 2019); NeuroTechX eeg-notebooks;
  SSVEP recordings (Kalunga, Chevallier et al. 2016); EOG (Klados and Bamidis 2016; Toivanen et al.);
  EMG (MateusAquino/subvocalization-emg); generated signals
network: tracking_bank
options: {width: 192, hidden: 96}
data:
  kind: devices
  evoked_share: 0.6
  stream_seconds: 40
  recordings:
    clean: [lab_*]
    raw: [muse_*, ssvep_*]
    eog: [eog_*]
    emg: [emg_*]
loss: in_band
gate_weight: 0.02
optimizer: {name: muon, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50, decay_share: 1}
batch_size: 48
cpu_bfloat16: true

# A wider network than the default's, in four stages, for the recipes and checkpoints that name them.
stages:
  base:
    data: {benchmark_share: 0.33}
    harm_weight: 1.2
    rhythm_weight: 0.4
    head_shares: [21, 21, 29, 29, 29, 21]
    optimizer: {learning_rate: 0.0025, decay_share: 0.8333, decay_to: 0.7222}
    steps: 12000
    validate_every: 2000
  main:
    data: {benchmark_share: 0.33, blink_peak: 9}
    harm_weight: 1.1
    rhythm_weight: 0.5
    caution: 1.8
    head_shares: [9, 13, 14, 20, 22, 22]
    optimizer: {learning_rate: 0.0017, decay_to: 0.1111}
    steps: 16000
    validate_every: 2000
    seed: 1
  settle:
    data: {benchmark_share: 0.25, blink_peak: 9}
    harm_weight: 0.85
    raw_harm_weight: 1.8
    rhythm_weight: 0.5
    caution: 2.2
    head_shares: [9, 13, 14, 20, 22, 22]
    optimizer: {learning_rate: 0.0005}
    steps: 6000
    validate_every: 1500
    seed: 2
  blinks:
    data:
      benchmark_share: 0.27
      blink_peak: 9
      shares:
        artifacts: {none: 0.1, ocular: 0.32, muscular: 0.3, both: 0.28}
        eeg: {epochs: 0.06, clean: 0.47, quiet: 0.38, generated: 0.09}
        eyes: {epochs: 0.36, recorded: 0.18, mined: 0.08, generated: 0.13, layered: 0.25}
        muscles: {epochs: 0.65, recorded: 0.1, generated: 0.25}
    harm_weight: 0.9
    raw_harm_weight: 3.5
    rhythm_weight: 0.9
    caution: 2.2
    head_shares: [8, 12, 31, 5, 29, 15]
    optimizer: {learning_rate: 0.0009}
    steps: 25000
    validate_every: 2500
    seed: 3
