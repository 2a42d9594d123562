"""Noncompartmental pharmacokinetics, by the rules of Phoenix WinNonlin."""
