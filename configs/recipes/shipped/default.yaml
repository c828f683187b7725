format_version: 1
description: Stateful and gated, for low latency on any amplifier
credits: >-
  EEGdenoiseNet (Zhang et al. 2021); PhysioNet eegmat (Zyma et al. 2019) and eegmmidb (Schalk et al. 2004); NeuroTechX eeg-notebooks;
  SSVEP recordings (Kalunga, Chevallier et al. 2016); EOG (Klados and Bamidis 2016; Toivanen et al.);
  EMG (MateusAquino/subvocalization-emg); EEG during everyday tasks (Porr, Huang and Warrington); generated signals
manifest: default

# First the network that reads one channel.
network: tracking_bank
options: {width: 128, hidden: 64}
data:
  kind: devices
  benchmark_share: 0.3
  evoked_share: 0.6
  blink_peak: 10
  stream_seconds: 64
  # Each pattern is drawn equally often, and headbands have no other channels to lean on.
  recordings: {clean: [lab_*], raw: [muse_*, muse_*, ssvep_*, mmidb_*, everyday_*], eog: [eog_*], emg: [emg_*], clenches: [everyday_*]}
  shares:
    artifacts: {none: 0.08, ocular: 0.32, muscular: 0.33, both: 0.27}
    eeg: {epochs: 0.04, clean: 0.43, quiet: 0.46, generated: 0.07}
    eyes: {epochs: 0.39, recorded: 0.16, mined: 0.08, generated: 0.09, layered: 0.14, glances: 0.14}
    muscles: {epochs: 0.52, recorded: 0.07, generated: 0.14, clenches: 0.27}
    spikes: 0.02
loss: in_band
gate_weight: 0.02
head_shares: [7, 10, 32, 5, 33, 13]
optimizer: {name: muon, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50}
batch_size: 48
validate_every: 4000
cpu_bfloat16: true
stages:
  # Harm costs little at first, or the gates would close before the filters are of any use.
  bold: {harm_weight: 1, raw_harm_weight: 2, rhythm_weight: 0.5, residue_weights: [1.5, 2], caution: 1.6,
         optimizer: {learning_rate: 0.0025, decay_share: 0.85, decay_to: 0.5}, steps: 24000}
  careful: {harm_weight: 0.9, raw_harm_weight: 4.5, rhythm_weight: 0.9, residue_weights: [2.6, 4], caution: 2.2,
            optimizer: {learning_rate: 0.0013, decay_share: 1}, steps: 24000, seed: 1}

# Then, with that network fixed, the mixer, which weighs what the other channels say.
mixer:
  credits: >-
    PhysioNet eegmmidb (Schalk et al. 2004); children's EEG (Nasrabadi et al. 2020); Guinea-Bissau EEG (van Hees et al. 2018);
    MI-OpenBCI (Peterson et al. 2020); auditory EEG (Abo Alzahab et al. 2021); SPaRCNet (Jing et al. 2023); eeg_microstates (von Wegner)
  caps:
    - {files: children_*, share: 24}
    - {files: mmidb_*, share: 24}
    - {files: peterson_*, share: 19}
    - {files: bissau_*, share: 9}
    - {files: muse_*, share: 36}
    - {files: ganglion_*, share: 6}
    - {files: ssvep_*, share: 6}
    - {files: lab_*, share: 15, slow_is_brain: true}
    - {files: rest30_*, share: 2, slow_is_brain: true}
    - {files: "icu_*_[gls]*", share: 6, slow_is_brain: true}
  artifacts: {grafted_blinks: 0.65, grafted_muscle: 0.42, grafted_movement: 0.42, eyes: 0.12, blinks: 0.2, glances: 0.25, restless_eyes: 0.12,
              eyes_where_blinks_are: 0.12, muscles: 0.18, at_the_reference: 0.26, uneven_pickup: 0.14, each_its_own: 0.05, pops: 0.07,
              bad_contact: 0.03, head_movement: 0.07}
  brain: {responses: 0.65, large_responses: 0.12, posterior_waves: 0.14, slow_potentials: 0.13, rhythm_bursts: 0.16, own_bursts: 0.11,
          discharges: 0.12, generalised_spikes: 0.1, large_waves: 0.24, regional_waves: 0.12}
  wiring: {unrelated_rows: 0.1, generated_eeg: 0.04, generated_apart: 0.5, no_forehead: 0.25, average_reference: 0.1, other_reference: 0.18,
           lowpass: 0.25, edge_tones: 0.12, still_eyes: 0.5, bci_montage: 0.5, references: 0.18, unlabelled: 0.28, mislabelled: 0.06,
           inverted: 0.04, sweat: 0.15, electrode_mishap: 0.1, head_mishap: 0.12}
  channel_counts: [3, 3, 3, 4, 4, 4, 5, 6, 6, 8, 8, 8, 8, 8, 10, 11, 14, 14, 15, 15, 16, 18, 18, 19, 19, 19, 19, 30, 30, 64, 64]
  head_shares: [11, 8, 38, 6, 29, 8]
  costs: {harm: 2.1, residue: 2, brain_lost: 0.9, slow: 0.17, regret: 2.2, loud_harm: 5, whitened: 0.2, covariance: 2.4, band_power: 0.3,
          gates: 0.1}
  whitening_shrinkage: 0.005
  optimizer: {name: muon, learning_rate: 0.0026, decay_share: 0.9, betas: [0.9, 0.99], weight_decay: 0.03, clip_norm: 1, warmup_steps: 50}
  batch_size: 220
  steps: 44000
  steps_a_sequence: 85
  sequences_at_start: 4
  sequences_kept: 58
  validation_sequences: 10
  validate_every: 4000
  cpu_bfloat16: true
  stages:
    broad: {}
    settle:
      artifacts: {grafted_blinks: 0.72, grafted_muscle: 0.45, grafted_movement: 0.52, glances: 0.3, restless_eyes: 0.15, uneven_pickup: 0.1,
                  head_movement: 0.09}
      brain: {focal_sharp_waves: 0.15, large_responses: 0.07, posterior_waves: 0.12, own_bursts: 0.13, large_waves: 0.19, regional_waves: 0.08}
      wiring: {unrelated_rows: 0.17, sweat: 0.12, references: 0.22, unlabelled: 0.25}
      costs: {harm: 2.4, residue: 2.3, brain_lost: 1, regret: 2.7}
      optimizer: {learning_rate: 0.001, decay_share: 1}
      steps: 23000
      steps_a_sequence: 60
      sequences_at_start: 12
      validate_every: 23000
      seed: 1
