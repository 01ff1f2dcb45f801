"""What a definition may catch."""

class EHRQLException(Exception):
    """Any of ehrQL's own errors."""

class Error(EHRQLException):
    """The definition asks for something that has no meaning."""

class ParameterError(EHRQLException):
    """An argument after `--` is missing or wrong."""

class FileValidationError(EHRQLException):
    """A data file that the definition names cannot be used."""
