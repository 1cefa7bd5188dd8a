"""What gases and cloud take from the beam."""
