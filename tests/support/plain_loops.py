"""Slow, plain calculations from a DHS women's file, which share no code with the package."""

import numpy as np
from scipy import stats

AGES, PARITIES = 35, 8


def birth_dates(women):
    """Each woman's children's dates, oldest first."""
    return [sorted(int(d) for d in row if d == d) for row in women.filter(like="b3_").to_numpy()]


def replicate_weights(women):
    """[replicate, woman]: the survey's weights, then those without each PSU in turn."""
    weight, psu = women["v005"].to_numpy() / 1e6, women["v021"].to_numpy()
    k = len(set(psu))
    return np.array([weight, *(weight * (psu != one) * k / (k - 1) for one in sorted(set(psu)))])


def jackknife(values):
    values = np.asarray(values)
    k = len(values) - 1
    return np.sqrt((k - 1) / k * ((values[1:] - values[0]) ** 2).sum(axis=0))


def limits(estimate, se, psus, scale="linear"):
    reach = np.multiply.outer([-1, 1], stats.t.ppf(0.975, psus - 1) * se)
    if scale == "log":
        return estimate * np.exp(reach / estimate)
    if scale == "logit":
        odds = estimate / (1 - estimate) * np.exp(reach / (estimate * (1 - estimate)))
        return odds / (1 + odds)
    return estimate + reach


def births_and_years(women, latest, earliest):
    """Each as [woman, age, parity], over these months before the interview."""
    births, years = np.zeros((2, len(women), AGES, PARITIES))
    for row, (interview, born, dates) in enumerate(
        zip(women["v008"], women["v011"], birth_dates(women), strict=True)
    ):
        for month in range(interview - earliest, interview - latest + 1):
            if 0 <= (age := (month - born) // 12 - 15) < AGES:
                parity = sum(date < month for date in dates)
                years[row, age, min(parity, 7)] += 1 / 12
                for twin in range(dates.count(month)):
                    births[row, age, min(parity + twin, 7)] += 1
    return births, years


def women_by_age_and_parity(women, months_ago=None, first_age=15):
    """[woman, age, parity], as interviewed or at the start of a past month."""
    cells = np.zeros((len(women), 50 - first_age, PARITIES))
    for row, (interview, born, dates) in enumerate(
        zip(women["v008"], women["v011"], birth_dates(women), strict=True)
    ):
        month = interview - (months_ago or 0)
        parity = sum(months_ago is None or date < month for date in dates)
        if first_age <= (age := (month - born) // 12) < 50:
            cells[row, age - first_age, min(parity, 7)] = 1
    return cells


def project(rates_by_year, women, entrants, survival=None):
    """Women and births as [year, age, parity]. `entrants` has each later year's 15-year-olds."""
    stocks, births = [], []
    for rates, entering in zip(rates_by_year, entrants, strict=False):
        stocks.append(women)
        births.append(women * rates)
        older = np.zeros_like(women)
        older[0, 0] = entering
        for parity in range(PARITIES):
            mothers = births[-1][:-1, parity]
            older[1:, parity] += women[:-1, parity] - mothers
            older[1:, min(parity + 1, PARITIES - 1)] += mothers
        if survival is not None:
            older[1:] *= survival[: len(women) - 1, None]
        women = older
    return np.array(stocks), np.array(births)


def draw_gamma(rng, mean, sd, size):
    return rng.gamma((mean / sd) ** 2, sd**2 / mean, size)


def draw_beta(rng, mean, sd, size):
    total = mean * (1 - mean) / sd**2 - 1
    return rng.beta(mean * total, (1 - mean) * total, size)


def draw_wait(rng, fecundability, loss, loss_months):
    """Months before that of a live conception. Each loss before it takes `loss_months`."""
    losses = rng.geometric(1 - loss, len(fecundability)) - 1
    return rng.negative_binomial(losses + 1, fecundability.clip(1e-9)) + losses * loss_months
