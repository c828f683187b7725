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

# The network that reads one channel. Each stage adds its keys to those above, and starts from the stage before it.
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
  residue:
    data:
      benchmark_share: 0.28
      blink_peak: 10
      stream_seconds: 64
      shares:
        artifacts: {none: 0.08, ocular: 0.33, muscular: 0.32, both: 0.27}
        eeg: {epochs: 0.04, clean: 0.5, quiet: 0.39, generated: 0.07}
        eyes: {epochs: 0.41, recorded: 0.15, mined: 0.07, generated: 0.09, layered: 0.13, glances: 0.15}
        muscles: {epochs: 0.65, recorded: 0.1, generated: 0.25}
        spikes: 0.02
    harm_weight: 0.9
    raw_harm_weight: 4.5
    rhythm_weight: 0.9
    residue_weights: [2.2, 5]
    caution: 2.2
    head_shares: [8, 12, 31, 5, 29, 15]
    optimizer: {learning_rate: 0.0007}
    steps: 18000
    validate_every: 2000
    seed: 4

# Last, with that network fixed: the mixer, which weighs what the other channels say.
mixer:
  credits: >-
    PhysioNet eegmmidb (Schalk et al. 2004); children's EEG (Nasrabadi et al. 2020); Guinea-Bissau EEG (van Hees et al. 2018);
    MI-OpenBCI (Peterson et al. 2020); auditory EEG (Abo Alzahab et al. 2021); SPaRCNet (Jing et al. 2023); eeg_microstates (von Wegner)
  caps:
    - {files: children_*, share: 26}
    - {files: mmidb_*, share: 18}
    - {files: peterson_*, share: 14}
    - {files: bissau_*, share: 11}
    - {files: muse_*, share: 30}
    - {files: ganglion_*, share: 6}
    - {files: ssvep_*, share: 6}
    - {files: lab_*, share: 15, slow_is_brain: true}
    - {files: rest30_*, share: 2, slow_is_brain: true}
    - {files: "icu_*_[gls]*", share: 6, slow_is_brain: true}
  artifacts:
    grafted_blinks: 0.6
    grafted_muscle: 0.5
    grafted_movement: 0.45
    eyes: 0.22
    muscles: 0.18
    at_the_reference: 0.16
    each_its_own: 0.05
    pops: 0.07
    bad_contact: 0.03
    head_movement: 0.07
  brain: {responses: 0.7, discharges: 0.12}
  channel_counts: [3, 4, 4, 4, 6, 8, 8, 8, 8, 8, 11, 14, 14, 15, 15, 15, 19, 19, 19, 19, 19, 30, 30, 64, 64]
  head_shares: [14, 8, 38, 8, 24, 8]
  optimizer: {name: muon, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50}
  batch_size: 220
  steps_a_sequence: 64
  validate_every: 1000
  cpu_bfloat16: true
  stages:
    main:
      costs: {harm: 1.9, residue: 0.7}
      optimizer: {learning_rate: 0.003, decay_share: 0.8}
      steps: 16000
    # It learns not to undo what a channel alone gets right, such as glances.
    regret:
      artifacts: {eyes: 0.2, restless_eyes: 0.16, muscles: 0.15, at_the_reference: 0.12}
      wiring: {unrelated_rows: 0.11, generated_eeg: 0.08, generated_apart: 0.6}
      costs: {harm: 1.6, residue: 0.8, slow: 0.15, regret: 0.6}
      optimizer: {learning_rate: 0.0016, decay_share: 1}
      steps: 9000
      seed: 1
    # And not to take what a channel alone keeps, such as spikes.
    caution:
      artifacts: {grafted_blinks: 0.55, grafted_muscle: 0.4, grafted_movement: 0.35, eyes: 0.16, restless_eyes: 0.14, muscles: 0.12, at_the_reference: 0.1}
      brain: {discharges: 0.22, generalised_spikes: 0.2}
      wiring: {unrelated_rows: 0.11, generated_eeg: 0.06, generated_apart: 0.6}
      costs: {harm: 2.2, residue: 0.9, brain_lost: 0.7, slow: 0.1, regret: 0.9, loud_harm: 4}
      optimizer: {learning_rate: 0.0013, decay_share: 1}
      steps: 6400
      seed: 2
    # Then it meets labels, EOG leads, the montages of BCIs, and mishaps.
    labels:
      caps: &caps
        - {files: children_*, share: 26}
        - {files: mmidb_*, share: 24}
        - {files: peterson_*, share: 17}
        - {files: bissau_*, share: 9}
        - {files: muse_*, share: 40}
        - {files: ganglion_*, share: 6}
        - {files: ssvep_*, share: 6}
        - {files: lab_*, share: 14, slow_is_brain: true}
        - {files: rest30_*, share: 2, slow_is_brain: true}
        - {files: "icu_*_[gls]*", share: 6, slow_is_brain: true}
      artifacts: &artifacts {grafted_blinks: 0.55, grafted_muscle: 0.42, grafted_movement: 0.38, eyes: 0.08, blinks: 0.17, glances: 0.2, restless_eyes: 0.1, muscles: 0.12, at_the_reference: 0.08}
      brain: &brain {discharges: 0.16, generalised_spikes: 0.14, large_waves: 0.2, slow_potentials: 0.2}
      wiring: &wiring {unrelated_rows: 0.08, generated_eeg: 0.05, generated_apart: 0.5, no_forehead: 0.25, average_reference: 0.1, other_reference: 0.1, bci_montage: 0.45, references: 0.22, unlabelled: 0.25, mislabelled: 0.1, inverted: 0.08, electrode_mishap: 0.1, head_mishap: 0.12}
      channel_counts: &counts [3, 3, 4, 4, 4, 5, 6, 6, 8, 8, 8, 8, 10, 11, 14, 14, 15, 15, 16, 19, 19, 19, 19, 30, 30, 64, 64]
      costs: {harm: 1.9, residue: 1.1, brain_lost: 0.7, slow: 0.18, regret: 0.7, loud_harm: 4, whitened: 0.4, band_power: 0.4}
      optimizer: {learning_rate: 0.002, decay_share: 1}
      steps_a_sequence: 50
      sequences_at_start: 50
      sequences_kept: 110
      validation_sequences: 9
      steps: 4000
      seed: 3
    # With more scenes at hand, it leaves less of an artifact and takes less of the brain.
    bias:
      caps: *caps
      artifacts: *artifacts
      brain: *brain
      wiring: *wiring
      channel_counts: *counts
      costs: {harm: 1.5, residue: 1.5, brain_lost: 1.4, slow: 0.14, regret: 0.8, loud_harm: 4, whitened: 0.3, band_power: 0.35}
      optimizer: {learning_rate: 0.0014, decay_share: 1}
      steps_a_sequence: 30
      sequences_at_start: 120
      sequences_kept: 180
      validation_sequences: 9
      validate_every: 1500
      steps: 9000
      seed: 4
    # The last two win back what it could do without labels.
    unlabelled:
      caps: *caps
      artifacts: *artifacts
      brain: &later_brain {discharges: 0.14, generalised_spikes: 0.13, large_waves: 0.2, slow_potentials: 0.2, rhythm_bursts: 0.15}
      wiring: &later_wiring {unrelated_rows: 0.14, generated_eeg: 0.05, generated_apart: 0.5, no_forehead: 0.25, average_reference: 0.1, other_reference: 0.1, bci_montage: 0.45, references: 0.22, unlabelled: 0.29, mislabelled: 0.1, inverted: 0.08, electrode_mishap: 0.1, head_mishap: 0.12}
      channel_counts: *counts
      costs: {harm: 1.9, residue: 1.4, brain_lost: 1.1, slow: 0.12, regret: 2, loud_harm: 5, whitened: 0.25, band_power: 0.28}
      optimizer: {learning_rate: 0.0009, decay_share: 1}
      steps_a_sequence: 70
      sequences_at_start: 70
      sequences_kept: 85
      validation_sequences: 11
      validate_every: 1500
      steps: 4500
      seed: 5
    settle:
      caps: *caps
      artifacts: *artifacts
      brain: *later_brain
      wiring: *later_wiring
      channel_counts: *counts
      costs: {harm: 1.9, residue: 1.4, brain_lost: 0.9, slow: 0.12, regret: 2.5, loud_harm: 5, whitened: 0.25, band_power: 0.3}
      optimizer: {learning_rate: 0.0006, decay_share: 1}
      steps_a_sequence: 70
      sequences_at_start: 70
      sequences_kept: 85
      validation_sequences: 11
      validate_every: 2200
      steps: 2200
      seed: 6
