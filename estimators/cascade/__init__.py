"""The cascade yield-curve model of Calvet, Fisher and Wu."""
