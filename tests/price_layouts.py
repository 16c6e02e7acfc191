"""Write prices as their publishers lay them out. Every value is made up."""

import json

import numpy as np
import pandas as pd

HOUR = pd.Timedelta(hours=1)


def price(times):
    return (50.25 + (times.as_unit("s").asi8 // 900 * 7) % 40).round(2)


def cet(times):
    return times.tz_convert("CET")


def ranges(times, form):
    return cet(times).strftime(form) + " - " + cet(times + HOUR).strftime(form)


def csv(columns, **how):
    return pd.DataFrame(columns).to_csv(index=False, **how)


def entsoe_old(times):
    wall = cet(times).tz_localize(None)
    form = "%d.%m.%Y %H:%M"
    table = pd.DataFrame({"wall": wall, "price": price(times)})
    skipped = pd.date_range(wall[0], wall[-1], freq="h").difference(wall)
    table = table.set_index("wall")["price"]
    table = pd.concat([table, pd.Series(np.nan, skipped)]).sort_index(kind="stable")
    mtu = table.index.strftime(form) + " - " + (table.index + HOUR).strftime(form)
    header = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"\n'
    rows = [f'"{m}","{"" if p != p else p}","EUR"\n' for m, p in zip(mtu, table, strict=True)]
    return header + "".join(rows)


def entsoe_current(times):
    def spelt(time):
        is_near = time.tzname() != (time + HOUR).tzname() or time.tzname() != (time - HOUR).tzname()
        return f"{time:%d/%m/%Y %H:%M:%S}" + (f" ({time.tzname()})" if is_near else "")

    one = {
        "MTU (CET/CEST)": [f"{spelt(t)} - {spelt(t + HOUR)}" for t in cet(times)],
        "Area": "BZN|DE-LU",
        "Sequence": "Sequence 1",
        "Day-ahead Price (EUR/MWh)": price(times),
        "Intraday Period (CET/CEST)": "",
        "Intraday Price (EUR/MWh)": "",
    }
    two = one | {"Sequence": "Sequence 2", "Day-ahead Price (EUR/MWh)": price(times) + 3}
    both = pd.concat([pd.DataFrame(one), pd.DataFrame(two)]).sort_index(kind="stable")
    return both.to_csv(index=False, quoting=1)


def entsoe_imbalance(times):
    columns = {
        "Imbalance settlement period (CET/CEST)": ranges(times, "%d.%m.%Y %H:%M"),
        "+ Imbalance Price [EUR/MWh] - SCA|AT": price(times) - 5,
        "- Imbalance Price [EUR/MWh] - SCA|AT": price(times),
        "Total Imbalance [MWh] - SCA|AT": price(times) - 70,
        "Situation": np.resize(["Surplus", "Deficit"], len(times)),
        "Status": np.resize(["Final", "Intermediate"], len(times)),
    }
    return csv(columns)


def nord_pool(times):
    form = "%d.%m.%Y %H:%M:%S"
    columns = {
        "Delivery Start (CET)": cet(times).strftime(form),
        "Delivery End (CET)": cet(times + HOUR).strftime(form),
        "SE3 Price (EUR)": price(times),
    }
    return csv(columns, sep=";")


def nord_pool_old(times):
    hours = [f"{time.hour:02}\xa0-\xa0{(time.hour + 1) % 24:02}" for time in cet(times)]
    columns = {
        "": cet(times).strftime("%d-%m-%Y"),
        "Hours": hours,
        "SYS": 30.5,
        "SE3": price(times),
    }
    return "Elspot Prices in EUR/MWh\nData was last updated 01-12-2024\n" + csv(
        columns, sep=";", decimal=","
    )


def nord_pool_json(times):
    entries = [
        {
            "deliveryStart": f"{time:%FT%TZ}",
            "deliveryEnd": f"{time + HOUR:%FT%TZ}",
            "entryPerArea": {"NO1": value},
        }
        for time, value in zip(times, price(times), strict=True)
    ]
    about = {"deliveryDateCET": "2024-05-03", "version": 2, "updatedAt": "2024-05-02T11:02:00Z"}
    about |= {"deliveryAreas": ["NO1"], "market": "DayAhead", "currency": "EUR"}
    averages = [{"areaCode": "NO1", "price": 61.2}]
    return json.dumps(about | {"multiAreaEntries": entries, "areaAverages": averages})


def energinet(times):
    times = times[::-1]
    columns = {
        "HourUTC": times.strftime("%F %R"),
        "HourDK": cet(times).strftime("%F %R"),
        "PriceArea": "DK1",
        "SpotPriceDKK": price(times) * 7.5,
        "SpotPriceEUR": price(times),
    }
    return csv(columns, sep=";", decimal=",")


def energinet_imbalance(times):
    columns = {
        "TimeUTC": times.strftime("%FT%T"),
        "TimeDK": cet(times).strftime("%FT%T"),
        "PriceArea": "DK1",
        "SatisfiedDemand": 12.0,
        "ImbalancePriceEUR": price(times),
        "ImbalancePriceDKK": price(times) * 7.5,
        "DominatingDirection": -1,
        "aFRRUpMW": 3.0,
        "aFRRVWAUpEUR": 99.0,
        "mFRRMarginalPriceDownEUR": 9.0,
    }
    return json.dumps(
        {"dataset": "ImbalancePrice", "records": pd.DataFrame(columns).to_dict("records")}
    )


def settlement_periods(times):
    halves = times.union(times + HOUR / 2)
    local = halves.tz_convert("Europe/London")
    number = (local - local.normalize()) // (HOUR / 2) + 1
    return halves, local, number


def elexon(times):
    halves, local, number = settlement_periods(times)
    columns = {
        "settlementDate": local.strftime("%F"),
        "settlementPeriod": number,
        "startTime": halves.strftime("%FT%TZ"),
        "createdDateTime": (halves + 24 * HOUR).strftime("%FT%TZ"),
        "systemSellPrice": price(halves.floor("h")),
        "systemBuyPrice": price(halves.floor("h")),
        "bsadDefaulted": False,
        "priceDerivationCode": np.resize(["N", "P"], len(halves)),
        "reserveScarcityPrice": 0.0,
        "netImbalanceVolume": price(halves) - 70,
        "sellPriceAdjustment": 0.0,
        "buyPriceAdjustment": 1.5,
        "replacementPrice": 80.0,
    }
    return json.dumps(
        {"metadata": {"datasets": ["DISEBSP"]}, "data": pd.DataFrame(columns).to_dict("records")}
    )


def elexon_by_period(times):
    halves, local, number = settlement_periods(times)
    columns = {"Settlement Date": local.strftime("%d/%m/%Y"), "Settlement Period": number}
    prices = dict.fromkeys(["System Sell Price", "System Buy Price"], price(halves.floor("h")))
    return csv(columns | prices | {"Net Imbalance Volume": -3.5})


def elexon_index(times):
    halves, local, number = settlement_periods(times)
    one = {"startTime": halves.strftime("%FT%TZ"), "dataProvider": "APXMIDP"}
    one |= {"settlementDate": local.strftime("%F"), "settlementPeriod": number}
    one |= {"price": price(halves.floor("h")), "volume": 900.5}
    other = one | {"dataProvider": "N2EXMIDP", "price": 0.0, "volume": 0.0}
    return pd.concat([pd.DataFrame(other), pd.DataFrame(one)]).to_csv(index=False)


def smard(times):
    form = "%d.%m.%Y %H:%M"
    columns = {
        "Datum von": cet(times).strftime(form),
        "Datum bis": cet(times + HOUR).strftime(form),
    }
    areas = {
        "Deutschland/Luxemburg": price(times),
        "∅ Anrainer DE/LU": 1.5,
        "Belgien": 2.5,
        "DE/AT/LU": "-",
    }
    columns |= {f"{area} [€/MWh] Originalauflösungen": values for area, values in areas.items()}
    return "\ufeff" + csv(columns, sep=";", decimal=",")


def smard_old(times):
    columns = {"Datum": cet(times).strftime("%d.%m.%Y"), "Anfang": cet(times).strftime("%R")}
    columns["Ende"] = cet(times + HOUR).strftime("%R")
    columns["Deutschland/Luxemburg [€/MWh] Berechnete Auflösungen"] = price(times)
    return csv(columns, sep=";", decimal=",")


def smard_english(times):
    form = "%b %-d, %Y %-I:%M %p"
    columns = {
        "Start date": cet(times).strftime(form),
        "End date": cet(times + HOUR).strftime(form),
    }
    columns["Germany/Luxembourg [€/MWh] Original resolutions"] = price(times)
    return csv(columns | {"France [€/MWh] Original resolutions": 3.5}, sep=";")


def smard_imbalance(times):
    columns = {"Datum von": cet(times).strftime("%d.%m.%Y %H:%M")}
    values = {"Volumen (+) [MWh]": 3.5, "Volumen (-) [MWh]": 0.5, "Preis [€/MWh]": price(times)}
    values["Nettoerlös [€]"] = 1234.5
    columns |= {f"{name} Originalauflösungen": each for name, each in values.items()}
    return csv(columns, sep=";", decimal=",")


def aemo(times):
    ends = (times + HOUR).tz_convert("+10:00")
    columns = {
        "REGION": "SA1",
        "SETTLEMENTDATE": ends.strftime("%Y/%m/%d %T"),
        "TOTALDEMAND": 1500.5,
    }
    return csv(columns | {"RRP": price(times), "PERIODTYPE": "TRADE"})


LAYOUTS = {
    entsoe_old: ("EUR", "day_ahead"),
    entsoe_current: ("EUR", "day_ahead"),
    entsoe_imbalance: ("EUR", "short long"),
    nord_pool: ("EUR", "day_ahead"),
    nord_pool_old: ("EUR", "day_ahead"),
    nord_pool_json: ("EUR", "day_ahead"),
    energinet: ("EUR", "day_ahead"),
    energinet_imbalance: ("EUR", "imbalance"),
    elexon: ("GBP", "short long"),
    elexon_by_period: ("GBP", "short long"),
    elexon_index: ("GBP", "day_ahead"),
    smard: ("EUR", "day_ahead"),
    smard_old: ("EUR", "day_ahead"),
    smard_english: ("EUR", "day_ahead"),
    smard_imbalance: ("EUR", "imbalance"),
    aemo: ("AUD", "day_ahead imbalance"),
}
