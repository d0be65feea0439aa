"""The symmetries of a field on a grid."""
