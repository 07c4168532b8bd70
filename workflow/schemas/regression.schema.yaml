description: The hazard regression of the next birth.
type: object
additionalProperties: false
default: {}
properties:
  orders:
    type: array
    minItems: 1
    uniqueItems: true
    default: [2, 3, 4]
    items: {$ref: order.schema.yaml}
  started_within: {type: [integer, "null"], minimum: 1, default: 120}
  cuts:
    type: array
    minItems: 2
    default: [9, 18, 24, 30, 36, 48, 60, 84, 120]
    items: {type: integer, minimum: 0, maximum: 480}
  terms:
    type: array
    default: [residence, education, order, age, previous_child_died]
    items: {type: string, minLength: 1}
  period_starts:
    type: array
    default: []
    items: {type: integer, minimum: 1900, maximum: 2200}
  references:
    type: object
    default: {}
    additionalProperties: {type: string}
