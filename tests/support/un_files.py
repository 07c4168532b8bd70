"""Invented counts in the layout of the UN's population files."""

from fertpkg.project.national_women import read_national_women
from fertpkg.survey.model import About

HEADER = (
    "SortOrder,LocID,Notes,ISO3_code,ISO2_code,SDMX_code,LocTypeID,LocTypeName,ParentID,Location,"
    "VarID,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,PopFemale,PopTotal"
)
NIGER = "562,,NER,NE,562,4,Country/Area,914,Niger"
# Each place's multiple of `thousands`.
PLACES = {
    NIGER: 1,
    "558,,NIC,NI,558,4,Country/Area,916,Nicaragua": 2,
    "566,,NGA,NG,566,4,Country/Area,914,Nigeria": 3,
    "516,,NAM,NA,516,4,Country/Area,913,Namibia": 4,
    "384,,CIV,CI,384,4,Country/Area,914,Côte d'Ivoire": 5,
    '1200,,,,,,,,"African, Caribbean and Pacific States"': 6,
}


def thousands(year, age):
    return 200 + 2 * (year - 2015) - 1.5 * age


def un_text(width=1, years=range(2014, 2019), variants=("High", "Medium"), places=PLACES, high=10):
    lines = [HEADER]
    for place, multiple in places.items():
        for variant in variants:
            for year in years:
                for age in range(0, 101, width):
                    label = "100+" if age == 100 else f"{age}-{age + 4}" if width > 1 else age
                    count = multiple * sum(thousands(year, age + i) for i in range(width))
                    count *= high if variant == "High" else 1
                    lines.append(
                        f",{place},2,{variant},{year},{year}.5,{label},{age},{width},1,{count},1"
                    )
    return "\n".join(lines).encode("utf-8-sig")


def about(code="NI6", year=2015.75, country=None):
    return About("s", "s.dta", layout="DHS", code=code, country=country or code[:2], year=year)


def un_layout(path, place, count):
    """Seven age groups of `count` each, without ISO3 codes."""
    rows = [f"{place};2015;{age}-{age + 4};{count}" for age in range(15, 50, 5)]
    path.write_text("\n".join(["LocID;Location;Time;AgeGrp;PopFemale", *rows]))
    return {"path": path, "location": place.split(";")[1]}


def total(stated, country="ZZ"):
    return read_national_women(stated, about("ZZ6", 2015.5, country), 1).total
