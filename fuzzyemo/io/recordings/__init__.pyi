from .formats import is_recording as is_recording
from .formats import read_recording as read_recording
from .mne_objects import from_mne as from_mne
