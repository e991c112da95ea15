"""The column names of known trackers, for the same roles that `eye_columns` takes."""

from collections.abc import Mapping
from typing import NamedTuple


class Tracker(NamedTuple):
    """A file is this tracker's if it has one of the `signs`.

    `columns` gives the headings for each role, the preferred first. Headings are compared in lower
    case, without their units, spaces and underscores.
    """

    signs: str
    columns: Mapping[str, str]


TRACKERS = {
    "pupil core": Tracker(
        "pupil_timestamp gaze_timestamp diameter0_2d diameter0_3d",
        {
            "time_s": "pupil_timestamp gaze_timestamp",
            "pupil": "diameter_3d diameter",
            "pupil_left": "diameter1_3d diameter1_2d",
            "pupil_right": "diameter0_3d diameter0_2d",
            "gaze_x": "norm_pos_x",
            "gaze_y": "norm_pos_y",
        },
    ),
    "neon": Tracker("worn", {"valid": "worn", "blink": "blink_id"}),
    "gazepoint": Tracker(
        "FPOGX BPOGX LPCX LPMM",
        {
            "time_s": "TIME",
            "pupil_left": "LPMM LPD",
            "pupil_right": "RPMM RPD",
            "valid_left": "LPMMV LPV",
            "valid_right": "RPMMV RPV",
            "gaze_x": "BPOGX FPOGX",
            "gaze_y": "BPOGY FPOGY",
            "gaze_valid": "BPOGV",
            "fixation": "FPOGID",
            "fixation_valid": "FPOGV",
            "blink": "BKID",
        },
    ),
    "e-prime": Tracker(
        "TETTime DiameterPupilLeftEye PupilValidityLeftEye",
        {
            "time_ms": "TETTime RTTime",
            "pupil_left": "DiameterPupilLeftEye PupilDiameterLeftEye",
            "pupil_right": "DiameterPupilRightEye PupilDiameterRightEye",
            "validity_left": "ValidityLeftEye",
            "validity_right": "ValidityRightEye",
            "valid_left": "PupilValidityLeftEye",
            "valid_right": "PupilValidityRightEye",
            "gaze_left_x": "XGazePosLeftEye GazePointPositionDisplayXLeftEye",
            "gaze_left_y": "YGazePosLeftEye GazePointPositionDisplayYLeftEye",
            "gaze_right_x": "XGazePosRightEye GazePointPositionDisplayXRightEye",
            "gaze_right_y": "YGazePosRightEye GazePointPositionDisplayYRightEye",
        },
    ),
}
