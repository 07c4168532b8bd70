surveys:
  - data/EGIR61DT.ZIP
  - {name: egypt2008, path: data/EGIR5ADT.ZIP}
groups: [[residence], [wealth]]
covariates:
  wealth: {column: v190, levels: {poorer: [1, 2], richer: [3, 4, 5]}}
intervals: {orders: [2, 3], started_within: 120}
---
scenarios:
  - {name: breastfeeding_and_pill, added_nonsusceptible_months: 3, adoption: 0.2, effectiveness: 0.93}
  - name: spacing
    label: Half of young mothers wait three years
    minimum_interval: {months: 36, share: 0.5}
    target: {ages: [15, 29]}
    phase_in_years: 5
  - name: fewer_teenage_births
    sector: {ages: [15, 19], parities: [0, 0], reduction: 0.3, phase_in_years: 10}
---
surveys: []
models:
  renewal:
    - {name: low_fecundability, fecundability: [0.01, 0.02], fetal_loss: 0.1}
  cohort_flow:
    - {name: spacing, fecundability: 0.2, nonsusceptible: [12, 18, 24], cuts: [0.2, 0.4]}
  age_parity:
    - {name: my_country, rates: data/rates.csv, rates_per: 1000, first_year: 2020}
---
models:
  age_parity:
    - name: khanna
      rates: khanna
      women: khanna
      scenarios:
        - name: staggered
          sector:
            - {ages: [23, 29], parities: [2, 2], reduction: 1}
            - {ages: [25, 31], parities: [3, 3], reduction: 1}
---
covariates:
  schooling: {column: v133, numeric: true, unknown: [97]}
regression:
  terms: [schooling, order, age, previous_child_sex, "residence:period"]
  period_starts: [2010]
  references: {age: 20-24}
---
surveys:
  - {path: data/first.dta, population: 2500000}  # women aged 15 to 49
  - {path: data/second.dta, population: women_by_age.csv}
  - {path: data/KEIR8CDT.ZIP, population: WPP2024_PopulationByAge5GroupSex_Medium.csv.gz}
  - path: data/wm.sav
    population: {path: WPP2024_PopulationByAge5GroupSex_Medium.csv.gz, location: Niger}
---
surveys:
  - name: us2002
    path: data/women.sav
    births: data/births.sav
    columns: {id: caseid, interview: cmintvw, born: cmbirth, union: mardat01,
              weight: finalwgt, stratum: sest, psu: secu_r, child_born: datend}
    covariates:
      residence: {column: metro, levels: {urban: [1, 2], rural: [3]}}
---
surveys:
  - path: data/renumbered.csv
    codes:
      child_alive: {"no": [1], "yes": [2]}
---
groups: [[residence]]
intervals:
  orders: [2]
scenarios: []
---
scenarios:
  - name: three_years
    label: Half of mothers wait three years
    minimum_interval: {months: 36, share: 0.5}
  - name: contraception
    label: 30% use a 90% effective method
    adoption: 0.3
    effectiveness: 0.9
