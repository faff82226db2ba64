"""The life cycle of a release, as a regression learnt from the releases of many projects."""
