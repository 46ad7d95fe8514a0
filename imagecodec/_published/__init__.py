"""The methods of the papers, as baselines. The default codec imports nothing from here."""
