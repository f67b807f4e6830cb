"""Services that cut a picture out of a sky survey."""

from dataclasses import dataclass

from anomalyhunter.pictures.templates import fill_template

PIXELS = 256  # within every service's limits
SIMBAD_PAGE = (
    "https://simbad.cds.unistra.fr/simbad/sim-coo?Coord={ra:.6f}%20{dec:.6f}&Radius=10&Radius.unit=arcsec"
)


@dataclass(frozen=True)
class Service:
    """Address templates over ra, dec (degrees), scale (arcsec a pixel), fov (degrees), pixels and survey."""

    title: str
    cutout: str
    page: str
    surveys: tuple[str, ...]  # the first is the default
    finest_scale: float = 0.0  # arcsec a pixel; asked for less, the service gives this

    def cutout_url(self, ra: object, dec: object, field_arcsec: float, survey: str) -> str | None:
        sizes = {"scale": field_arcsec / PIXELS, "fov": field_arcsec / 3600, "pixels": PIXELS}
        return fill_template(self.cutout, {"ra": ra, "dec": dec, "survey": survey or self.surveys[0]} | sizes)


SERVICES = {
    "sdss": Service(
        "SDSS",
        "https://skyserver.sdss.org/{survey}/SkyServerWS/ImgCutout/getjpeg"
        "?ra={ra:.6f}&dec={dec:.6f}&scale={scale:.4f}&width={pixels}&height={pixels}",
        "https://skyserver.sdss.org/dr18/VisualTools/explore/summary?ra={ra:.6f}&dec={dec:.6f}",
        ("dr18",),
        finest_scale=0.015,
    ),
    "legacy": Service(
        "Legacy Survey",
        "https://www.legacysurvey.org/viewer/cutout.jpg"
        "?ra={ra:.6f}&dec={dec:.6f}&layer={survey}&pixscale={scale:.4f}&size={pixels}",
        "https://www.legacysurvey.org/viewer?ra={ra:.6f}&dec={dec:.6f}&layer=ls-dr10&zoom=16",
        ("ls-dr10", "ls-dr9"),
    ),
    "hips2fits": Service(
        "hips2fits (whole sky)",
        "https://alasky.cds.unistra.fr/hips-image-services/hips2fits?hips={survey}"
        "&ra={ra:.6f}&dec={dec:.6f}&fov={fov:.6f}&width={pixels}&height={pixels}&projection=TAN&format=jpg",
        SIMBAD_PAGE,
        ("CDS/P/DSS2/color", "CDS/P/DSS2/red", "CDS/P/2MASS/color"),
    ),
}
