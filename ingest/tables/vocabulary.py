"""The words that tables use in their headings, in English and Persian."""

import re

from abanbar.ingest.aliases import known_name
from abanbar.ingest.tables.text import clean, fold

# For each role, its folded headings, the surest first.
_HEADINGS = {
    "site": "stationid siteid stid stnid staid stationcode sitecode stationno stationnumber wmo wmoid wmocode gaugeid "
    "کدایستگاه شمارهایستگاه id code کد site station stn gauge location ایستگاه",
    "name": "name stationname sitename stname stnname staname نامایستگاه نام station site ایستگاه",
    "lat": "lat latitude stlat stationlat عرضجغرافیایی عرضجغرافیائی عرض",
    "lon": "lon longitude long lng stlon stationlon طولجغرافیایی طولجغرافیائی طول",
    "elevation": "elevation elev altitude alt height stele stationelevation ارتفاع ارتفاعازسطحدریا",
    "date": "date dates validdate validtime validmonth targetdate targetmonth datetime timestamp yearmonth yyyymmdd "
    "yyyymm obsdate datum fecha تاریخ تاریخشمسی تاریخمیلادی",
    "year": "year yr yyyy wateryear سال سالابی",
    "month": "month mon mo ماه",
    "day": "day dy doy dayofyear روز",
    "time": "time hour hr hh ساعت زمان",
    "minute": "minute دقیقه",
    "issued": "issued issuedate issuetime initdate inittime init initialdate forecastreferencetime reftime تاریخصدور",
    "lead": "lead leadmonth leadmonths forecastmonth",
    "member": "member ensemblemember ensemble ens realization realisation عضو",
    "variable": "variable element parameter datatype متغیر پارامتر",
    "value": "value values مقدار",
    "duration": "duration durationmin durationminutes",
}
ROLES = {role: words.split() for role, words in _HEADINGS.items()}
TIME_ROLES = ("date", "year", "month", "day", "time", "issued")

GREGORIAN_MONTHS = "january february march april may june july august september october november december"
SOLAR_MONTHS = "farvardin ordibehesht khordad tir mordad shahrivar mehr aban azar dey bahman esfand"


def _numbered(*spellings: str) -> dict[str, int]:
    return {name: number for months in spellings for number, name in enumerate(months.split(), 1)}


SOLAR_MONTH_NUMBERS = _numbered(SOLAR_MONTHS, "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر ابان اذر دی بهمن اسفند") | {
    "امرداد": 5,
    "آبان": 8,
    "آذر": 9,
    "day": 10,
}
MONTH_NUMBERS = (
    _numbered(
        GREGORIAN_MONTHS,
        " ".join(name[:3] for name in GREGORIAN_MONTHS.split()),
        "ژانویه فوریه مارس اوریل مه ژوئن ژوئیه اوت سپتامبر اکتبر نوامبر دسامبر",
    )
    | {"sept": 9, "آوریل": 4, "می": 5, "جولای": 7, "اگوست": 8, "آگوست": 8}
    | SOLAR_MONTH_NUMBERS
)

# Rows and columns that sum up the others.
SUMMARY = (
    r"(?:(?:grand |annual )?totals?|sum|mean|average|avg|median|min|max|minimum|maximum|std|stdev|sd|count|"
    r"annual|ann|yearly|جمع|جمع کل|مجموع|میانگین|متوسط|سالانه|سالیانه|حداقل|حداکثر)"
)
REMARKS = r"(?:notes?|remarks?|comments?|flags?|source|index|row|no|unnamed\d*|column\d+|ردیف|توضیحات|ملاحظات)"

_PERSIAN_VARIABLES = {
    "pr": "بارش بارندگی باران مجموعبارش",
    "tas": "دما دمایمیانگین میانگیندما دمایمتوسط",
    "tasmin": "دمایکمینه کمینهدما حداقلدما دمایحداقل",
    "tasmax": "دمایبیشینه بیشینهدما حداکثردما دمایحداکثر",
    "hurs": "رطوبت رطوبتنسبی",
    "sfcWind": "سرعتباد",
    "sund": "ساعاتافتابی ساعتافتابی",
}
_BY_PERSIAN = {word: name for name, words in _PERSIAN_VARIABLES.items() for word in words.split()}
_PERSIAN_UNITS = {"میلیمتر": "mm", "سانتیگراد": "degC", "درجهسانتیگراد": "degC", "درصد": "%", "متربرثانیه": "m/s"}
_WITH_UNITS = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]|(.+)[_ ](mm|cm|in|inch|inches|deg[cf]|[ck]|h?pa|kpa)", re.I)


def split_units(heading: str) -> tuple[str, str | None]:
    """ "Rain (mm)" and "rain_mm" as a name and units."""
    if found := _WITH_UNITS.fullmatch(heading[:300]):
        return found[1] or found[3], units_named(found[2] or found[4])
    return heading, None


def units_named(text: str) -> str:
    """The units that a heading, or the row under it, gives."""
    return _PERSIAN_UNITS.get(fold(text), clean(text).strip("()[] "))


def word(heading: str) -> str:
    """A heading as it is looked up: folded, and without its units."""
    return fold(split_units(clean(heading))[0])


def variable_named(heading: str) -> str | None:
    """The known variable that a heading names, if any."""
    return known_name(word(heading)) or _BY_PERSIAN.get(word(heading))
