# The World Fertility Survey's standard recode.
name: WFS
recognise: [interview, born, child_born]
columns:
  weight: v006
  interview: v007
  born: v008
  union: m012
  married: v107
  method: v635
  child_born: b*2
  child_twin: b*1
  child_sex: b*3
  child_death_group: b*5
# Colombia's sample was, and its file has no weight.
may_be_self_weighting: true
slot_digits: 2
not_applicable: [8888]
codes:
  child_twin: {"no": [1], "yes": [2, 3, 4]}
  child_sex: {male: [1], female: [2]}
  child_death_group: {"0": [1], "1": [2], "3": [3], "6": [4], "12": [5], "24": [6], "60": [7], "120": [8], alive: [88]}
  # Labels decide these.
  married: {}
  method: {}
covariates:
  residence: {column: v702, codes: {urban: [1], rural: [2]}}
  region: {column: v701}
  schooling: {column: v704}
