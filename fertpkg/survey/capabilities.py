"""What a survey cannot supply, and what follows from that."""

from fertpkg.survey.model import FACTOR, GROUP, Survey

FIRST_INTERVAL = "order 1"
RATES = "fertility rates and age–parity projections"
PROJECTIONS = "projections"
MORTALITY = "child mortality"
INSUSCEPTIBILITY = "postpartum insusceptibility"
FETAL_LOSS = "measured fetal loss"
EVERYTHING = (FIRST_INTERVAL, RATES, PROJECTIONS, MORTALITY, INSUSCEPTIBILITY, FETAL_LOSS)
_ENOUGH_TO_TELL = 200


def note_limits(survey: Survey) -> None:
    about, women, births = survey.about, survey.women, survey.births
    skipped, warn = about.skipped, about.warnings.append
    if about.births_only:
        reason = "a births file leaves out childless women; download the women's file"
        skipped.update(dict.fromkeys((FIRST_INTERVAL, RATES, PROJECTIONS, FETAL_LOSS), reason))
    elif births["woman"].nunique() == len(women) >= _ENOUGH_TO_TELL:
        reason = "no woman in the file is childless, so it has been cut down to mothers"
        skipped.update(dict.fromkeys((FIRST_INTERVAL, RATES, PROJECTIONS), reason))
    elif "union" not in women:
        skipped[FIRST_INTERVAL] = "the file has no date of first union"
    if about.ever_married and FACTOR not in women:
        skipped.setdefault(
            RATES, "an ever-married sample needs a usable all-women factor (awfactt)"
        )
    if "death_age" not in births:
        skipped[MORTALITY] = "the file has no ages at death"
    if "insusceptible" not in women:
        skipped[INSUSCEPTIBILITY] = "the file has no current amenorrhea and abstinence"
    if "losses" not in women:
        skipped.setdefault(FETAL_LOSS, "the file has no calendar or pregnancy history")
    ages = (women["interview"] - women["born"]) // 12
    if RATES not in skipped and ages.max() < 44:
        warn(
            f"The oldest woman is {ages.max()}: rates and age–parity projections stop at that age."
        )
    if "weight" not in about.columns:
        warn(
            "No weights: every woman counts equally, which is right "
            "only for a self-weighting sample."
        )
    if "psu" not in women:
        warn("No PSUs: standard errors treat women as independent, and are likely too small.")
    if about.layout != "own columns" and {"psu", "stratum"} <= set(women):
        pairs = women[["psu", "stratum"]].drop_duplicates()
        if pairs["psu"].duplicated().any():
            warn("Some PSU numbers occur in several strata, and count as a different PSU in each.")
    for name in survey.covariates:
        if missing := int(women[GROUP + name].isna().sum()):
            warn(f"{missing:,} women have no level of {name}; they count in the total only.")
    if "death_age" in births:
        unknown = births["alive"].isna() | ((births["alive"] == 0) & births["death_age"].isna())
        if count := int(unknown.sum()):
            warn(f"{count:,} births have no survival status or age at death; mortality omits them.")
