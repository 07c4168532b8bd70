# The study design of Al-Desouki, Zeidan and Abu-Hussien, for holders of the Egypt 2014 DHS.
# Put EGIR61DT.ZIP in resources/surveys and run:
#   snakemake --cores 4 --configfile config/al_desouki.yaml
# The paper's own draw cannot be recovered, so expect its tables only within sampling error.
results: results/al_desouki
groups: [[residence, education]]
intervals:
  orders: [1, 2, 3]
  width: 9
  contraception: not_using
  sample_per_group: 200
  convention: al_desouki
weighted: false
