# Few groups, orders and years, so that the stored results are small and a new run is quick.
surveys: [{path: resources/surveys/wave.dta, population: 1000000}]
groups: [[residence]]
intervals: {orders: [2]}
projection: {years: 5}
scenarios: [{name: longer, added_nonsusceptible_months: 6}]
