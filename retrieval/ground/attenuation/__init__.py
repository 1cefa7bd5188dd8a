"""What gases, cloud and rain take from the beam."""
