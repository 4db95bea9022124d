"""The error and the warning that are meant for users."""


class GistError(ValueError):
    """Bad input. The message names the file or setting and the cause, and needs no traceback.

    Example:
        ```python
        try:
            gist_hmc.sample("model.stan", "data.json", draws=0)
        except gist_hmc.GistError as error:
            print(error)  # draws: must be a whole number of at least 1, not 0
        ```
    """


class PassingFault(GistError):
    """The machine failed and not the input, so the same call may succeed another time."""


class SamplingWarning(UserWarning):
    """Sampling finished, but its draws deserve a second look. `Fit.problems` lists the same.

    Example:
        ```python
        import warnings

        warnings.simplefilter("error", gist_hmc.SamplingWarning)  # stop at the first problem
        ```
    """
