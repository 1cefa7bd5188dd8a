"""What is in the sky: the temperature, the layers of echo, and what each may be made of."""
