"""The formulas of the gas, apart from any grid."""
