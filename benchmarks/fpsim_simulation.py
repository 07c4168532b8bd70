"""Simulate one of FPsim's locations: a survey of it in 2020, and its future with more use.

    python fpsim_simulation.py LOCATION FOLDER

It needs FPsim 3.6, whose pandas is newer than ours, so it runs in an environment of its own.
"""

import json
import sys
from pathlib import Path

import fpsim
import numpy as np
import pandas as pd

START, SURVEY, YEARS, AGENTS = 1985, 2020, 15, 20_000
# Added to the log odds that a woman who is choosing takes a method.
MORE_USE = 1.0
_DHS_CODES = {"none": 0, "pill": 1, "iud": 2, "inj": 3, "cond": 5, "btl": 6, "wdraw": 9}
_DHS_CODES |= {"othtrad": 10, "impl": 11, "othmod": 17}


def live_a_month(sim: fpsim.Sim) -> pd.DataFrame:
    """The women under 50 at its end, and whether each had a live birth in it."""
    month, people, states = sim.ti, sim.people, sim.demographics.fp
    people.age[(people.age > 90).uids] = 90  # FPsim has no death rate past 99
    sim.run_one_step()
    women = (people.female & (people.age >= 10) & (people.age < 50)).uids
    return pd.DataFrame(
        {
            "woman": np.asarray(women),
            "month": 12 * (START - 1900) + month + 1,
            "age": people.age[women],
            "birth": states.ti_live_birth[women] == month,
            "method": states.method[women].astype(int),
        }
    )


def survey_of(sim: fpsim.Sim) -> pd.DataFrame:
    births = []
    for _ in range(12 * (SURVEY - START) + 1):
        women = live_a_month(sim)
        births.append(women[women["birth"]])
    women = women[women["age"] >= 15].set_index("woman")
    history = pd.concat(births[::-1])
    history["slot"] = history.groupby("woman").cumcount() + 1
    slots = history.pivot(index="woman", columns="slot", values="month")
    methods = sim.connectors.contraception.methods.values()
    codes = {method.idx: _DHS_CODES[method.name] for method in methods}
    columns = {"caseid": women.index, "v008": women["month"], "v312": women["method"].map(codes)}
    columns["v011"] = women["month"] - (12 * women["age"]).astype(int)
    return pd.DataFrame(columns).join(slots.rename(columns="b3_{:02}".format))


def future_of(sim: fpsim.Sim, more_use: float) -> tuple[float, float]:
    """The TFR and the share using any method, in years 6 to 15."""
    sim.connectors.contraception.pars["prob_use_intercept"] += more_use
    months = [live_a_month(sim) for _ in range(12 * YEARS)]
    lived = pd.concat(months[60:]).query("age >= 15")
    by_age = lived.groupby(lived["age"].astype(int))["birth"].mean()
    return 12 * float(by_age.sum()), float((lived["method"] > 0).mean())


def main(location: str, folder: Path) -> None:
    span = {"start": START, "stop": SURVEY + YEARS + 1}
    sim = fpsim.Sim(location=location, n_agents=AGENTS, rand_seed=1, verbose=0, **span)
    sim.init()
    sim.connectors.contraception.pars["prob_use_trend_par"] = 0
    survey_of(sim).to_csv(folder / f"{location}.csv", index=False)
    (tfr, use), (lower, higher) = (future_of(sim.copy(), more) for more in (0, MORE_USE))
    truth = {"tfr": tfr, "use": use, "rise": higher - use, "fall": 1 - lower / tfr}
    (folder / f"{location}.json").write_text(json.dumps(truth))


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
