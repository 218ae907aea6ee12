"""The SCOOP back end. Nothing outside `link` imports SCOOP's messaging."""
