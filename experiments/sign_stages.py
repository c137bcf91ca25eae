"""The picture of the speed sign detector's stages in the docs."""

from PIL import Image

from avgym.view.overlay import overlay
from experiments.gallery import IMAGES, drive

SIGN_AHEAD_M = 10.0


def main() -> None:
    options = {"task": "traffic", "traffic": "none", "detectors": ["lanes", "light", "speed_sign"]}
    for env, _ in drive(1, weather="clear", **options):
        if env.findings[-1][1].limit_kmh and env.reading.situation.sign_m < SIGN_AHEAD_M:
            picture = overlay(env.frame, env.findings[-1:], stages=True)
            Image.fromarray(picture).save(IMAGES / "speed_sign-stages.jpg", quality=85)
            return


if __name__ == "__main__":
    main()
