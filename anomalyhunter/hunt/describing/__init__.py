"""The parts of "Describe this class", which `hunt.rules` puts together."""
