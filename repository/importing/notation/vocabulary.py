"""The names that terminals give to our tables, columns, units and phases, compared as `squeeze` leaves them."""

import re
import unicodedata
from decimal import Decimal


def plain(text: str) -> str:
    """Full-width characters as ordinary ones."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text)


def squeeze(text: str) -> str:
    return "".join(character for character in plain(text).casefold() if character.isalnum())


def _as_compared(value: object) -> str:
    """A cell without its case, spaces and punctuation, except where they tell values apart: 1-1 is not 11."""
    text = re.sub(r"(?<=\d)[\W_]+(?=\d)", "\0", plain(str(value)).casefold())
    return "".join(character for character in text if character.isalnum() or character in "\0+")


def _is_empty(cell: object, may_say_so: bool = True) -> bool:
    return cell == "" or (may_say_so and isinstance(cell, str) and len(cell) < 5 and plain(cell).lower() in NOTHING)


def _by_alias(**aliases: str) -> dict[str, str]:
    return {squeeze(alias): name for name, listed in aliases.items() for alias in (name, *listed.split())}


TABLES = _by_alias(
    terminal="terminals ターミナル 基地 油槽所",
    berth="berths jetty jetties バース 桟橋",
    tank="tanks タンク",
    tank_state="tank-states gauging gaugings gauges readings dips tank-levels levels stock "
    "検尺 在庫 タンク状態 タンク在庫",
    arrival="arrivals ship-plan ships vessels line-up calls 配船 配船計画 入船 入船予定 入港予定 揚油",
    delivery="deliveries 送油 送油計画 払出 払出計画 出荷",
    batch="batches pipeline-receipt pipeline-receipts pipeline-batches 受入計画 パイプライン受入",
    transfer="transfers tank-transfers 移送 タンク間移送",
    outage="outages maintenance 休止",
    pin="pins",
    valve_tag="valve-tags valves バルブ",
    berth_link="berth-links pipework 接続 配管接続",
    lateness="delays ship-delays 遅延",
    product="products grades 油種 品種",
    tank_release="tank-releases releases 出荷判定",
    arrival_state="arrival-states ship-reports progress 荷役実績 揚油実績 荷役状況",
)

_TERMINAL = "terminal-name site depot ターミナル ターミナル名 基地 基地名 油槽所"
_BERTH = "berth-name berth-no berth-id jetty バース バース名 バース番号 桟橋"
_TANK = "tank-name tank-no tank-number tank-id タンク タンク名 タンク番号 タンクNo"
_GROUP = "group タンク群 タンクグループ グループ 群"
_PORT_CALL = "call call-id call-no call-number port-call 入港番号 入船番号 配船番号"
_VOYAGE = "voyage voyage-no voyage-number voy 航海番号 航海"
_ARRIVAL = "arrival-id arrival-no parcel-id ref reference id 揚油番号 管理番号"
_CALL = f"{_ARRIVAL} {_PORT_CALL}"
_PRODUCT = "grade oil-type 油種 品種 品名 製品"
_START = "start starts starts-at from begin 開始 開始日時"
_END = "end ends ends-at to until finish 終了 終了日時"
_AMOUNT = "volume vol quantity qty amount 数量 量"
_SETTLING = "settle-full settle settling settling-time 満静置時間 静置時間"

COLUMNS = {
    "terminal": _by_alias(
        terminal=f"{_TERMINAL} name",
        timezone="zone tz タイムゾーン 時間帯",
        day_starts_at="day-start day-starts 日開始時刻",
        settle_full_hours="settle-full 満静置時間",
        settle_empty_hours="settle-empty 空静置時間",
        run_at="run-time 実行時刻",
        horizon_days="horizon 計画日数",
        replan_minutes="replan replan-after 再計画間隔",
        change_minutes="change-time line-up-time lining-up-time 切替時間 切換時間",
        change_worth_kl="change-worth",
        change_worth_minutes="change-worth-waiting",
        tank_use="タンク運用",
    ),
    "berth": _by_alias(
        terminal=_TERMINAL,
        berth=f"{_BERTH} name",
        max_cargo_kl="max-cargo maximum-cargo max-parcel limit 最大積載量 最大揚油量 最大量",
        turnaround_minutes="turnaround turnaround-time turn-round 離着桟時間 入替時間",
        berthing_from="berthing-starts daylight-from 着桟開始 着桟可能開始",
        berthing_until="berthing-to berthing-ends daylight-until 着桟終了 着桟可能終了",
        max_length_m="max-length maximum-length max-loa 最大全長 最大船長",
        max_draft_m="max-draft maximum-draft max-draught 最大喫水",
        is_pipeline="",
        lines="arms loading-arms ライン数",
        window="berthing-hours berthing-window berthing-times daylight-hours 着桟時間帯 着桟可能時間",
    ),
    "tank": _by_alias(
        terminal=_TERMINAL,
        tank=f"{_TANK} name",
        tank_group=_GROUP,
        capacity_kl="capacity max-level 容量 タンク容量",
        heel_kl="heel dead-stock min-level デッドストック デッド ヒール",
        product=_PRODUCT,
        full_from_kl="full-from full-at 満扱い 満判定量",
        refill_below_kl="refill-below refill-from 追い積み可能量",
        tolerance_kl="tolerance gauge-tolerance 許容差",
        settle_full_hours=_SETTLING,
        settle_empty_hours="settle-empty 空静置時間",
        running="running-tank live-tank 同時受払",
    ),
    "product": _by_alias(
        terminal=_TERMINAL,
        product=f"{_PRODUCT} name",
        minimum_kl="minimum min-stock minimum-stock safety-stock 最低在庫 安全在庫",
        settle_full_hours=_SETTLING,
        needs_release="release-needed needs-certificate 要出荷判定",
    ),
    "tank_release": _by_alias(terminal=_TERMINAL, tank=_TANK, as_of="released released-at 出荷判定日時"),
    "tank_state": _by_alias(
        terminal=_TERMINAL,
        tank=_TANK,
        as_of="gauged gauged-at read-at reading-time timestamp date-time date-and-time "
        "日時 検尺 検尺日時 計測 計測日時 測定 測定日時",
        volume_kl=f"{_AMOUNT} level stock inventory net-volume gross-volume standard-volume net-standard-volume "
        "gross-standard-volume observed-volume nsv gsv 在庫 在庫量 液量 油量",
        phase="state status 状態 フェーズ",
        since="状態開始 状態開始日時 静置開始 静置開始日時",
    ),
    "arrival": _by_alias(
        terminal=_TERMINAL,
        arrival=_ARRIVAL,
        port_call=f"{_PORT_CALL} {_VOYAGE}",
        demurrage_per_day="demurrage demurrage-rate 滞船料",
        laytime_hours="laytime 許容停泊時間",
        vessel="ship ship-name vessel-name tanker name 船名 本船名 船 タンカー",
        starts_at=f"{_START} eta 揚油開始 荷役開始 入港 入港予定 到着 到着予定",
        ends_at=f"{_END} etd etc ets departure 揚油終了 荷役終了 出港 出港予定",
        volume_kl=f"{_AMOUNT} cargo cargo-volume cargo-quantity cargo-qty tonnage 揚油量 揚荷量 積載量 荷揚量",
        product=_PRODUCT,
        length_m="length loa 全長",
        draft_m="draft draught 喫水",
        operation="",
        density="密度",
    ),
    "delivery": _by_alias(
        terminal=_TERMINAL,
        delivery="delivery-id delivery-no order order-no batch ref reference id 送油番号 払出番号 出荷番号 管理番号",
        pipeline="line pipe パイプライン 系統 配管 送油先",
        starts_at=f"{_START} 送油開始 払出開始",
        ends_at=f"{_END} 送油終了 払出終了",
        volume_kl=f"{_AMOUNT} 送油量 払出量 出荷量",
        product=_PRODUCT,
        density="密度",
    ),
    "batch": _by_alias(
        terminal=_TERMINAL,
        batch="batch-id batch-no receipt receipt-no ref reference id 受入番号 管理番号",
        pipeline="line pipe パイプライン 系統 配管",
        starts_at=f"{_START} 受入開始",
        ends_at=f"{_END} 受入終了",
        volume_kl=f"{_AMOUNT} 受入量",
        product=_PRODUCT,
        density="密度",
    ),
    "transfer": _by_alias(
        terminal=_TERMINAL,
        transfer="transfer-id transfer-no ref reference id 移送番号",
        from_tank="source source-tank 移送元",
        to_tank="target target-tank destination destination-tank 移送先",
        starts_at=f"{_START} earliest 移送開始",
        ends_at=f"{_END} latest 移送終了",
        volume_kl=f"{_AMOUNT} 移送量",
        rate="rate-kl-h rate-m3-h",
    ),
    "outage": _by_alias(
        terminal=_TERMINAL,
        outage="outage-id id 休止番号",
        berth=_BERTH,
        tank=_TANK,
        tank_group=_GROUP,
        starts_at=_START,
        ends_at=_END,
        note="notes reason remarks 理由 備考",
        stops="停止対象",
        needs_empty="must-be-empty",
    ),
    "pin": _by_alias(terminal=_TERMINAL, arrival=_CALL, berth=_BERTH, tank_group=_GROUP, tank=_TANK),
    "valve_tag": _by_alias(
        terminal=_TERMINAL, berth=_BERTH, tank_group=_GROUP, tag="valve valve-tag バルブ 弁番号", position="order 順序"
    ),
    "berth_link": _by_alias(terminal=_TERMINAL, berth=_BERTH, tank_group=_GROUP),
    "lateness": _by_alias(
        terminal=_TERMINAL, hours="hours-late late delay 遅延時間", share="weight chance probability count ships 割合"
    ),
    "arrival_state": _by_alias(
        terminal=_TERMINAL,
        arrival=_CALL,
        as_of="reported reported-at report-time timestamp date-time date-and-time 日時 報告 報告日時",
        landed_kl="landed discharged unloaded 揚油済量 揚油実績 揚油実績量 累計揚油量",
        berth=_BERTH,
        tank=_TANK,
        finished="done complete completed 完了",
        density="密度",
    ),
}
WEAK = {"grade", "name", "id", "ref", "reference", "status", "from", "to", "cargo", "level", "line"}
"""Aliases that give way when another header names the same column."""
VOYAGES = {squeeze(alias) for alias in _VOYAGE.split()}
"""Each ship numbers its own."""
HELPERS = _by_alias(
    unit="units uom u/m unit-of-measure 単位",
    zone="time-zone tz タイムゾーン",
    window="slot hours 時間帯 荷役時間",
    date="day 日付 年月日",
    time="時刻 時間",
)
"""Headers that complete another column."""
_REMARKS = _by_alias(remarks="remark note notes comment comments reason memo status agent 備考 理由 摘要 メモ 代理店")
"""Headers that cannot be a misspelling of a column that a file lacks."""
DATE_WORDS = ("date", "day", "日付", "日")
TIME_WORDS = ("dateandtime", "datetime", "time", "日時", "時刻", "時間")

UNITS = _by_alias(
    kl="kls kilolitre kilolitres kiloliter kiloliters m3 cbm cum cubic-metres cubic-meters キロリットル 立方メートル",
    l="ltr ltrs litre litres liter liters リットル",
    bbl="bbls barrel barrels バレル",
    t="mt mts ton tons tonne tonnes metric-ton metric-tons metric-tonnes トン",
)
_SIZES = _by_alias(metres="m metre meter meters mtr mtrs メートル", feet="ft foot フィート")
_SPANS = _by_alias(minutes="min mins minute 分", hours="h hr hrs hour 時間", days="d day 日")
KL_IN = {
    "kl": Decimal(1),
    "l": Decimal("0.001"),
    "bbl": Decimal("0.158987294928"),
    "usgal": Decimal("0.003785411784"),
    "impgal": Decimal("0.00454609"),
}

PHASES = _by_alias(
    filling="receiving 受入 受入れ 受入中 受入れ中 受け入れ中 揚油中 充填中 注入中",
    full="満 満杯 満タン 満槽 満量 満液",
    draining="drawing dispatching delivering 払出 払出し 払出中 払出し中 払い出し中 送油中 出荷中 排出中",
    empty="空 空き 空槽 空タンク",
)
STOPS = _by_alias(all="everything 全部 全停止", berthing="着桟", drawing="払出 払出し")
TANK_USES = _by_alias(cycle="whole-tanks 循環", as_needed="随時")
ANSWERS = _by_alias(
    true="t yes y 1 done finished complete completed はい 済 完了",
    false="f no n 0 in-progress ongoing discharging unloading pumping いいえ 未 未了 荷役中 揚油中",
)
NOTHING = {"", "-", "–", "—", "ー", "n/a", "na", "null", "none", "nan", "nat"}
_LOADING = r"(?:back ?|to )?load(?:ing)?|ldg|exports?|out(?:bound|ward)|lifting|積み?[荷込]?み?|出荷|船積み?"
_DISCHARGE = (
    r"(?:to )?(?:disch(?:arg(?:e|ing))?|unload(?:ing)?)|dis|dsch|imports?|in(?:bound|ward)|揚げ?[荷油]?|荷揚げ?"
)


def _operation_in(cell: object) -> str | None:
    """The word may stand before a product, but not beside the other word."""
    text = plain(str(cell)).casefold()
    loads, lands = (re.match(rf"(?:{words})\b", text) for words in (f"l|out|{_LOADING}", f"d|in$|{_DISCHARGE}"))
    is_both = re.search(rf"\W(?:d$|{_DISCHARGE})\b" if loads else rf"\W(?:l$|{_LOADING})\b", text)
    return None if is_both else "load" if loads else "discharge" if lands else None
