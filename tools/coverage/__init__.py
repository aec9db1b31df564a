"""The studies behind the manual's tables of coverage and of warnings, with a module for each subject."""
