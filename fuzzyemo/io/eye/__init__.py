"""Eye-tracker files: EyeLink, Tobii, SMI, Pupil Labs, Gazepoint, E-Prime and plain CSV."""
