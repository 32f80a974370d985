"""The UTM zone of a place, on a given datum."""

from functools import lru_cache

from checks.geo.crs import Crs


@lru_cache(64)
def geographic_base(crs: Crs) -> Crs:
    """Longitude and latitude on the datum of a system."""
    from pyproj import CRS

    base = CRS.from_user_input(crs.wkt).geodetic_crs
    assert base is not None
    return Crs(base.to_2d().to_wkt())


def utm_zone(datum: Crs, lon: float, lat: float) -> Crs:
    return _zone(geographic_base(datum), int((lon + 180) // 6 % 60) + 1, "S" if lat < 0 else "N")


@lru_cache(64)
def _zone(base: Crs, number: int, hemisphere: str) -> Crs:
    from pyproj import CRS
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    if base.label == "EPSG:4326":
        return Crs(CRS.from_epsg((32600 if hemisphere == "N" else 32700) + number).to_wkt())
    datum = CRS.from_wkt(base.wkt)
    zone = ProjectedCRS(
        UTMConversion(str(number), hemisphere),
        f"{datum.name} / UTM zone {number}{hemisphere}",
        geodetic_crs=datum,
    )
    code = zone.to_epsg()
    return Crs((CRS.from_epsg(code) if code else zone).to_wkt())
