"""The file of a site that is running, whose edits must never stop it."""

import logging
from dataclasses import replace
from pathlib import Path

from fedweb.api.site_file.reading import read_config
from fedweb.api.site_file.template import FILE
from fedweb.errors import InputError
from fedweb.site.config import Config
from fedweb.site.forecast import log_forecasts

_NEED_A_RESTART = {"chain": "[chain]", "new_owners_per_hour": "new_owners_per_hour"}
_log = logging.getLogger(__name__)


class FollowedFile:
    def __init__(self, folder: Path, is_local_devnet: bool) -> None:
        self._folder, self._is_local_devnet = folder, is_local_devnet
        self._seen, self._period = self._contents(), -1
        self._config = self._first = read_config(folder, is_local_devnet)
        self._is_bad = False

    def read(self, period: int | None) -> Config:
        """The last good file. For each new `period`, the lists that it names are read again too."""
        contents, is_new_period = self._contents(), period is not None and period != self._period
        if contents != self._seen or is_new_period:
            self._seen, self._period = contents, self._period if period is None else period
            try:
                self._take(read_config(self._folder, self._is_local_devnet))
            except InputError as error:
                _log.warning("%s\nThe site goes on with the last good %s.", error, FILE)
                self._is_bad = True
        return self._config

    def _take(self, config: Config) -> None:
        for field, key in _NEED_A_RESTART.items():
            if getattr(config, field) != getattr(self._first, field):
                _log.warning("The change to %s takes effect when `fedweb up` is started again.", key)
        config = replace(config, **{field: getattr(self._first, field) for field in _NEED_A_RESTART})
        if config != self._config or self._is_bad:
            _log.info("Read %s again. It holds from the first period whose tasks do not exist yet.", FILE)
        if config.questions != self._config.questions:
            log_forecasts(config)
        self._config, self._is_bad = config, False

    def _contents(self) -> bytes | None:
        """Not its time, which some editors and file systems keep too coarsely."""
        try:
            with (self._folder / FILE).open("rb") as file:
                return file.read(2**20)
        except OSError:
            return None
