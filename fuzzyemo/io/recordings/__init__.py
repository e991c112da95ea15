"""EEG and ECG recordings, in any supported format, as microvolts on a regular clock."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
