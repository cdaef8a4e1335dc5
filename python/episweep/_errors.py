"""What is raised, and what is warned of."""


class Error(Exception):
    """Any failure of episweep's. The message gives the cause and the remedy."""


class JobError(Error, ValueError):
    """The job, an argument or a data file is at fault."""


class StoreError(Error, OSError):
    """The disk or a store failed, or another process is using the store."""


class EpisweepWarning(UserWarning):
    """A job may not mean what was meant, or some points failed."""
