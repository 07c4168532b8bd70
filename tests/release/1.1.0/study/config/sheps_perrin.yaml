# Sheps and Perrin's (1966) numerical example, and two of their other cases. It needs no survey:
#   snakemake --cores 4 --configfile config/sheps_perrin.yaml
# docs/classic.md explains each key.
results: results/sheps_perrin
surveys: []
models:
  renewal:
    - name: table_1
      label: "Table 1: a contraceptive that leaves a fecundability of 0.01"
      fecundability: 0.01
      nonsusceptible: 15 # 9 months of pregnancy and 6 after it
      fetal_loss: [0, 0.1, 0.25]
      loss_nonsusceptible: 5
      years: [10, 15]
      orders: [1, 2, 3]

    # The paper asks these questions but gives no values. A fecundability of 0.2, its spread and
    # the sterile share are only illustrations.
    - name: contraception
      label: "45% adopt a contraceptive of 80% effectiveness"
      fecundability: 0.2
      fetal_loss: 0.1
      adoption: [0, 0.45]
      effectiveness: 0.8
    - name: unequal_women
      label: Sterility, and fecundability that differs between women
      fecundability: 0.2
      fecundability_sd: [0, 0.07]
      fetal_loss: 0.1
      sterile: [0, 0.05]
