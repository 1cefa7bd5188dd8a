"""Every instrument on one time-height grid."""
