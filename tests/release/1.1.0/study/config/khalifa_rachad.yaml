# Khalifa and Rachad's eight programs, each over its grid. It needs no survey:
#   snakemake --cores 4 --configfile config/khalifa_rachad.yaml
# docs/classic.md explains each key.
results: results/khalifa_rachad
surveys: []
models:
  cohort_flow:
    - &odd # 168 sets
      name: program_1
      label: Program I
      program: 1
      fecundability: [0.3, 0.25, 0.2, 0.15, 0.1, 0.05, 0.01] # rho
      nonsusceptible: [12, 15, 18, 21, 24, 27] # B4
      fetal_loss: [0.1, 0.2, 0.3, 0.4] # theta 2
      loss_nonsusceptible: 5 # B2
      years: [5, 10, 15]
    - &even # 672 sets
      <<: *odd
      name: program_2
      label: Program II
      program: 2
      loss_nonsusceptible: [3, 4, 5, 6]

    - {<<: *odd, name: program_3, program: 3, label: "Program III: children die"}
    - {<<: *even, name: program_4, program: 4, label: "Program IV: children die"}
    - {<<: *odd, name: program_5, program: 5, label: "Program V: an earlier return after a death"}
    - {<<: *even, name: program_6, program: 6, label: "Program VI: an earlier return after a death"}
    - {<<: *odd, name: program_7, program: 7, label: "Program VII: mothers die too"}
    - {<<: *even, name: program_8, program: 8, label: "Program VIII: mothers die too"}
    - {<<: *odd, name: program_7_printed, program: 7, as_printed: true, label: Program VII as printed}
    - {<<: *even, name: program_8_printed, program: 8, as_printed: true, label: Program VIII as printed}

    # Their question, for the women of high fertility to whom they confine it.
    - name: targets
      label: A longer postpartum period, or a lower fecundability
      fecundability: [0.3, 0.25, 0.2, 0.15]
      nonsusceptible: [12, 15, 18]
      fetal_loss: 0.1
      cuts: [0.1, 0.2, 0.3, 0.4, 0.5]

    # Their model has stillbirths, but their programs set them to 0. These shares are illustrations.
    - name: stillbirths
      label: Stillbirths
      fecundability: 0.2
      nonsusceptible: 18
      fetal_loss: 0.1
      stillbirth: [0, 0.02, 0.05] # theta 3
      stillbirth_nonsusceptible: 12 # B3
