# Bidwell's (1966) projection and experiments on his Khanna data. It needs no survey:
#   snakemake --cores 4 --configfile config/bidwell.yaml
# docs/classic.md explains each key, and how to use your own table of rates.
results: results/bidwell
surveys: []
models:
  age_parity:
    - name: khanna
      label: Khanna, India, 1959
      rates: khanna
      women: khanna
      first_year: 1959
      # The designs that he recommends. As in his experiments, the rates fall to zero.
      scenarios:
        - name: ages 25 to 35, parities 2 to 4
          sector: {ages: [25, 35], parities: [2, 4], reduction: 1}
        - name: ages 25 to 35, parities 3 to 5
          sector: {ages: [25, 35], parities: [3, 5], reduction: 1}
        - name: parities 3 and 4
          sector: {parities: [3, 4], reduction: 1}
        - name: staggered, parities 2 to 4
          sector:
            - {ages: [23, 29], parities: [2, 2], reduction: 1}
            - {ages: [25, 31], parities: [3, 3], reduction: 1}
            - {ages: [27, 33], parities: [4, 4], reduction: 1}
        - name: staggered, parities 3 to 5
          sector:
            - {ages: [25, 31], parities: [3, 3], reduction: 1}
            - {ages: [27, 33], parities: [4, 4], reduction: 1}
            - {ages: [29, 35], parities: [5, 5], reduction: 1}
