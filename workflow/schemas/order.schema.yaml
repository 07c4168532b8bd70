description: Give a birth order from 1 to 30, or a pooled one from "2+" to "29+"
type: [integer, string]
minimum: 1
maximum: 30
pattern: "^([2-9]|[12][0-9])[+]$"
