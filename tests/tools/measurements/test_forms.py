"""Layouts as engineers, laboratories and statistics packages save them. In a text, | ends a line."""

import math
import re

import numpy as np
import pytest

from cascade import read_measurements
from cascade_engine.errors import InputError

INF = math.inf
PIECES = [(310, 310), (340, 340), (340, 340), (385, 385), (420, INF), (420, INF)]
LOADS = [243, 293, 271]


def pieces(data, role="strength"):
    return sorted(zip(data.columns[role].lower.tolist(), data.columns[role].upper.tolist(), strict=True))


def flagged(header, failed, survived, separator=","):
    rows = [f"{low}{separator}{failed if low == high else survived}" for low, high in PIECES]
    return "|".join([header, *rows])


def counted(header, failed="F", survived="S", separator=","):
    rows = [(310, failed, 1), (340, failed, 2), (385, failed, 1), (420, survived, 2)]
    return "|".join([header, *(separator.join(map(str, row)) for row in rows)])


SAME = [
    *(
        flagged(f"strength,{heading}", 0, 1)
        for heading in (
            *("No failure", "Never failed", "Non-failure", "not_failed", "NotFailed", "DidNotFail", "Didn't break"),
            *("Unbroken", "Failure-free", "Run-out?", "Right censored", "is_censored", "Durchläufer", "kein Bruch"),
            *("Sans rupture", "Sin falla", "Non rotto", "Не разрушен", "未破断", "Survived (yes/no)", "nonfailure"),
            *(
                "Status (1 = survived)",
                "Code (0=failed; 1=run-out)",
                "d (failed = 0)",
                "Flag: 0 - failure / 1 - suspension",
            ),
        )
    ),
    *(
        flagged(f"strength,{heading}", 1, 0)
        for heading in (
            *("non-censored", "Not censored", "uncensored", "NonCensored", "Failed yes/no", "failed_y_n", "event"),
            *(
                "Gebrochen",
                "nicht zensiert",
                "Rompu",
                "No. of failures (1 = failed)",
                "cens (1=failure 0=censored)",
            ),
        )
    ),
    flagged('strength,"censored (0 = yes, 1 = no)"', 1, 0),
    flagged("strength,censored (1=no)", 1, 0),
    flagged("strength,cens (1 = yes)", 0, 1),
    flagged("strength,Failed (0=yes 1=no)", 0, 1),
    flagged("strength,Broken [1=yes; 2=no]", 1, 2),
    flagged("strength,Run-out (yes = 2; no = 1)", 1, 2),
    flagged("Festigkeit\tzensiert (0=ja; 1=nein)", 1, 0, "\t"),
    "# censored: 0 = yes; 1 = no|" + flagged("strength,censored", 1, 0),
    flagged("strength,failed", "TRUE", "FALSE"),
    flagged("strength,failed", "T", "F"),
    flagged("strength,censored", "F", "T"),
    flagged("strength,censored", "0.0", "1.0"),
    flagged("strength,runout", "", "✓"),
    flagged("strength,Broken", "x", ""),
    flagged("strength,Broke?", "✓", "✗"),
    flagged("strength,Censor", "F", "C"),
    flagged("strength,Outcome", "Fractured", "Did not fail"),
    flagged("strength,Remarks", "", "no failure"),
    flagged("strength,Failure mode", "shear failure", "run-out"),
    flagged("strength,Qualifier", "=", ">"),
    flagged("strength,Qualifier", "", ">"),
    flagged("Zugfestigkeit [N/mm²];Ergebnis", "Bruch", "Durchläufer", ";"),
    flagged("Résistance (MPa);Rupture", "oui", "non", ";"),
    flagged("Resistencia;Rotura", "S", "N", ";"),
    flagged("Прочность, МПа;Результат", "разрушение", "не разрушен", ";"),
    flagged("引張強さ (MPa),結果", "破断", "未破断"),
    "Status: 1 = failed, 2 = suspended||" + flagged("strength,Status", 1, 2),
    "strength,failed,censored|310,1,0|340,1,0|340,1,0|385,1,0|420,0,1|420,0,1",
    "strength|310|340|340|385|420 (runout)|420 DNF",
    "strength|310 MPa|340 MPa|340MPa|385 N/mm2|>420 MPa|≥ 420 MPa",
    "310|340|340|385|>420|420+",
    ",0|0,310|1,340|2,340|3,385|4,>420|5,>420",
    "310,Failed|340,Failed|340,Failed|385,Failed|420,Suspended|420,Suspended",
    *(
        counted(f"strength,status,{heading}")
        for heading in (
            "Freq",
            "Frequency",
            "Qty",
            "No. of specimens",
            "Number in State",
            "Anzahl",
            "Effectif",
            "数量",
        )
    ),
    counted("Bruchlast (kN);Zustand;Häufigkeit", "gebrochen", "intakt", ";"),
    "Number in State,State F or S,State End Time|1,F,310|2,F,340|1,F,385|2,S,420",
    "strength,count|310,1|330,0|340,2.0|385,1|>420,2",
    counted("Strength Status Count", separator=" "),
    counted("Strength (MPa)  Test result  No. of pieces", "Failed", "Run out", "   "),
    counted("Strength MPa Status Count", separator=" "),
    "Bolts, batch 3||" + counted("# strength status count", separator="  "),
    '"strength" "censored"|"1" 310 0|"2" 340 0|"3" 340 0|"4" 385 0|"5" 420 1|"6" 420 1',
    "  strength failed|1      310   TRUE|2      340   TRUE|3      340   TRUE|4      385   TRUE|5      420  FALSE|6      420  FALSE",
    "Piece  Breaking load  Remark|-----  -------------  ------|A1     310|A2     340            wet grip|"
    "A3     340|A4     385|A5     >420|A6     >420",
    "¦ strength ¦ count ¦|¦---¦---¦|¦ 310 ¦ 1 ¦|¦ 340 ¦ 2 ¦|¦ 385 ¦ 1 ¦|¦ >420 ¦ 2 ¦",
    '"","strength","event"|"1",310,1|"2",340,1|"3",340,1|"4",385,1|"5",420,0|"6",420,0',
    "lower,upper|310,310|340,340|340,340|385,385|420,|420,Inf",
    "Start,End,Frequency|310,310,1|340,340,2|385,385,1|420,*,2",
    "Prüfer;Anna|Prüfart;Zugfestigkeit|Geschwindigkeit;5|Temperatur;23||Nr;Fmax;d0|;N;mm|1;310;8|2;340;8|3;340;8|4;385;8|5;>420;8|6;>420;8",
    "  +-------------------+|  ¦ strength   count ¦|1.¦      310       1 ¦|2.¦      340       2 ¦|3.¦      385       1 ¦|4.¦     >420       2 ¦",
    "Strength,Failures,Suspensions|310,1,0|340,2,0|385,1,0|420,0,2",
    "id,strength,,Mean,369.2|1,310,,SD,45.8|2,340,,n,6|3,340,,,|4,385,,,|5,>420,,,|6,>420,,,",
    "Strength,|Value,Censored|310,0|340,0|340,0|385,0|420,1|420,1",
    "Specimen,Size,,Strength|,b (mm),h (mm),MPa|1,8,4,310|2,8,4,340|3,8,4,340|4,8,4,385|5,8,4,>420|6,8,4,>420",
    "Maximum Load,Tensile strength|(kN),(MPa)|15.5,310|17,340|17,340|19.3,385|21,>420|21,>420",
    "Control,Strength|load,310|load,340|load,340|load,385|load,>420|load,>420",
]


@pytest.mark.slow
@pytest.mark.parametrize("text", SAME, ids=lambda text: text[:50])
def test_the_same_pieces_without_a_caution(read, text):
    data = read(text)
    assert pieces(data) == PIECES and data.stress is None and not data.cautions


@pytest.mark.parametrize(
    "text",
    [
        "strength count stress|310 1 243|340 2 293|385 1 271|>420 2".replace(" ", ","),
        "strength,count,stress,count|310,1,243,1|340,2,293,1|385,1,271,1|>420,2,,",
        "stress,censored,strength|243,0,310|293,0,340|271,0,340|,0,385|,1,420|,1,420",
        "```csv|strength,stress|-,-|３１０,243|340,293|340,271|385|＞４２０|>420|```",
        "stress,strength,strength count|243,310,1|293,340,2|271,385,1|,>420,2",
        "strength  stress|     310     243|     340     293|     340     271|     385|    >420|    >420",
        "stress  strength|243     310|293     340|271     340|        385|        >420|        >420",
        "strength stress|310 243|340 293|340 271|385 NA|>420 NA|>420 .",
        "Strength,,Stress,|Value,Censored,Value,Censored|310,0,243,0|340,0,293,0|340,0,271,0|385,0|420,1|420,1",
        "Festigkeit;Charge;Belastung|310;7;243|340;7;293|340;8;271|385;8;|>420;9;|>420;9;",
        "Résistance (kN);Charge (kN)|310;243|340;293|340;271|385;|>420;|>420;",
        "kind,value,count|strength,310,1|strength,340,2|load,243,1|strength,385,1|strength,>420,2|load,293,1|load,271,1",
        "Strength at 1000 h (lbf),Load (pounds)|310,243|340,293|340,271|385,|>420,|>420,",
        "Strength (batch A) MPa,Stress (measured) N mm-2|310,243|340,293|340,271|385,|>420,|>420,",
    ],
    ids=lambda text: text[:50],
)
def test_both_sides(read, text):
    data = read(text)
    assert pieces(data) == PIECES and data.stress.tolist() == LOADS and not data.cautions


@pytest.mark.parametrize(
    "text",
    [
        "strength|<300|300-320|335|>420",
        "strength|300-|300 to 320|335|420+",
        'strength|≤ 300|"(300, 320]"|335|≥420',
        "strength|0–300|[300;320]|335-335|>420",
        "left,right|NA,300|300,320|335,335|420,NA",
        "Strength from,Strength to|0,300|300,320|335,335|420,",
        "id;Festigkeit von;Festigkeit bis|1;;300|2;300;320|3;335;335|4;420;",
        "lower bound (kN),upper bound (kN),status|,300,left|300,320,interval|335,335,exact|420,,right",
        "last survived,failed at|,300|300,320|335,335|420,",
        "strength,left censored,right censored|300,1,0|300-320,0,0|335,0,0|420,0,1",
        "strength,censoring|300,left|300-320,interval|335,none|420,right",
        "strength,below LOD|300,1|300-320,0|335,0|>420,0",
        "strength,type|300,L|300-320,I|335,F|420,S",
        "strength,below detection limit|300,yes|300-320,no|335,no|>420,no",
    ],
    ids=lambda text: text[:50],
)
def test_every_kind_of_censoring(read, text):
    data = read(text)
    assert pieces(data) == [(-INF, 300), (300, 320), (335, 335), (420, INF)] and not data.cautions
    assert data.columns["strength"].counts == {"exact": 1, "right": 1, "left": 1, "interval": 1}
    assert data.columns["strength"].values.tolist() == [300, 310, 335, 420]
    assert data.strength._interval.tolist() == [[300, 320]] and data.strength._left.tolist() == [300]


@pytest.mark.parametrize(
    "text",
    [
        "load,tested,failed|340,3,0|380,3,1|420,2,2",
        "load,n,failures|340,3,0|380,3,1|420,2,2",
        "Load,Sample size,Failures|340,3,0|380,3,1|420,2,2",
        "Load,Number tested,Number failing|340,3,0|380,3,1|420,2,2",
        "Test load,No. failed,No. survived|340,0,3|380,1,2|420,2,",
        "Stress level,Passed,Failed|340,3,0|380,2,1|420,0,2",
        "Prüflast;Brüche;Durchläufer|340;0;3|380;1;2|420;2;0",
        "load,result,count|340,Pass,3|380,Pass,2|380,Fail,1|420,Fail,2",
        "load,failed,count|340,0,3|380,0,2|380,1,1|420,1,2",
        "load,passed|340,1|340,1|340,1|380,1|380,1|380,0|420,0|420,0",
        "load,result|340,go|340,go|340,go|380,go|380,go|380,no-go|420,no-go|420,no-go",
        "load|>340|>340|>340|>380|>380|380|420|420",
    ],
    ids=lambda text: text[:50],
)
def test_pass_or_fail(read, text):
    data = read(text, "stress|243|293", pass_fail=True)
    assert pieces(data) == [(-INF, 380), *[(-INF, 420)] * 2, *[(340, INF)] * 3, *[(380, INF)] * 2]
    assert data.stress.tolist() == [243, 293] and not data.cautions


SETTLED = [
    (flagged("strength,status", 1, 0), "'status'", {"survived_value": 0}),
    (flagged("strength,status", 2, 1), "'status'", {"survived_value": 1}),
    (flagged("strength,delta", 1, 0), "'delta'", {"survived_value": 0.0}),
    (flagged("strength,event", 1, 2), "'event'", {"survived_value": 2}),
    (flagged("strength,pass/fail", 0, 1), "'pass/fail'", {"survived_value": 1}),
    (flagged("strength,Result", "X", "O"), "'Result'", {"survived_value": "o"}),
    (flagged("strength,Result", "Fail", "Pass"), "'Result'", {"survived_value": "pass"}),
    (flagged("strength,Status", "C", "S"), "'Status'", {"survived_value": "S"}),
    (flagged("strength,d", 1, 0), "'d'", {"survived_value": 0}),
    (flagged("strength,d (1=yes 2=no)", 1, 2), "'d ", {"survived_value": 2}),
    (flagged("strength,eltört", "TRUE", "FALSE"), "'eltört'", {"survived_value": 0}),
    (flagged("lujuus,tulos", "murtui", "kesti"), "'tulos'", {"survived_value": "kesti"}),
    (flagged("strength,mark", "", "x"), "'mark'", {"survived_value": "x"}),
    ("strength|310|340|340|385|420*|420*", r"row 6: '420\*'", {"survived_value": "*"}),
    (
        "strength,remarks|310,wet|340,|340,|385,|420,test stopped at the rig's limit|420,did not break",
        "row 6: .* under 'remarks'",
        {"censored_column": "remarks"},
    ),
    (counted("strength,status,darab"), "'darab'", {"count_column": "darab"}),
    (counted("strength,status,n"), "'n'", {"count_column": "n"}),
    (counted("strength,status,Weight"), "'Weight'", {"count_column": "weight"}),
    (counted("strength,status,f"), "'f'", {"count_column": "f"}),
    ("strength,kpl|310,1|340,2|385,1|>420,2", "'kpl'", {"count_column": "kpl"}),
    ("310 1|340 2|385 1|>420 2", "'column 2'", {"strength_column": "column 1", "count_column": "column 2"}),
    ("strength,stress,count|310,243,1|340,293,2|385,271,1|>420,250,2", "'count'", {"count_column": "count"}),
    ("strength,oiled|310,1|340,0|340,1|385,0|>420,0|>420,1", "'oiled'", {"ignore_columns": "oiled"}),
    ("strength,valid|310,y|340,n|340,y|385,y|>420,y|>420,y", "row 3: 'valid'", {"ignore_columns": ["valid"]}),
    ("strength,note|310,|340,ungültig|340,|385,|>420,|>420,", "row 3: 'ungültig'", {"ignore_columns": "note"}),
    ("id,strength|1,310|2,340|spare,340|4,385|5,>420|6,>420", "row 4: 'spare'", {"keep_rows": 4}),
]


@pytest.mark.parametrize(("text", "message", "options"), SETTLED, ids=lambda each: str(each)[:40])
def test_a_doubt_names_its_column_and_an_option_settles_it(read, text, message, options):
    with pytest.raises(InputError, match=message) as error:
        read(text)
    assert error.value.option in str(error.value) and next(iter(options)) in str(error.value)
    data = read(text, **options)
    assert pieces(data) == PIECES and not data.cautions


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strength,count|310,1|340,2.5", "row 3: '2.5' under 'count'"),
        ("strength,count|310,1|340,|350,2", "row 3: '' under 'count'"),
        ("strength,count|310,1|340,-2", "row 3: '-2'"),
        ("strength,count|310,1|340,1.200", "row 3: '1.200'"),
        ("strength,count|310,1|340,99999999999", "limit"),
        ("strength,frequency (%)|310,25|340,75", "'frequency"),
        ("strength,relative frequency|310,0.25|340,0.75", "'relative frequency'"),
        ("strength,cumulative count|310,1|340,3|350,8", "'cumulative count'"),
        ("Load,Cumulative number failed|380,2|400,7|420,18", "'Cumulative number failed'"),
        ("strength,truncated at|310,300|340,300", "'truncated at'"),
        ("strength,multiplier|310,1|34,10", "'multiplier'"),
        ("strength,censoring limit|310,420|420,420|380,420", "'censoring limit'"),
        ("Failure load,Runout load|310,420|340,420|385,", "'Runout load'"),
        ("strength,upper|310,320|340,350|385,390", "'upper'"),
        ("strength,,|310,322,341|340,355,367|385,330,351", "'column 2' has no heading"),
        ("strength,interval censored|310,1|340,0", "row 2: .* interval"),
        ("lower,upper|310,300", "row 2: .* not the ends"),
        ("strength|340-310", "row 2: .* range"),
        ("strength|340 ± 5", "row 2"),
        ("strength|310|(420)", "row 3"),
        ("load,tested,failed|340,3,4", "row 2: .* do not add up"),
        ("First crack load,Ultimate load|240,471|227,356", "strength_column"),
        ("min stress,max stress|20,200|30,210", "stress_column"),
        ("strength|310 MPa|45 ksi", "row 3: the unit changes from MPa to ksi"),
        ("Festigkeit;Einheit|310;kN|340;kN|385000;N", "row 4: the unit changes"),
        ("strength,yksikkö|310,MPa|45,ksi", "row 3: the unit changes"),
        ("strength (MPa),unit|45,ksi|46,ksi", "MPa to ksi"),
        ("strength|310|340||stress|243|293|271", "row .*(table)"),
        ("id,strength|A,310|B,340||id,stress,site|A,243,x|B,293,x|C,271,x", "row .*(table|cells)"),
        ("strength,310,340,385,420|stress,243,293,271,250", "transpose"),
        ("strength stress|310 243|340|385 271", "row 3: .* spaces"),
        ("310 243|340 293", "one number or two"),
        ("243,5|293,1|271,8", "one number or two"),
        ("strength|310,0|340,0|340,0|385,0|420,1|420,1", "one number or two"),
        ("No,Strength,No,Strength|1,310,3,385|2,340,4,352", "2 columns are headed 'Strength'"),
        ("Strength (kN),Max load (N)|31,15500|34,17000", "units .* differ"),
        ("6|310|352|340|385|366|329", "row 1: .* 6 is the number of the other rows"),
        ("1.90 2.13 2.20|2.36 2.39 2.39|2.61 2.62", "in one column"),
        ("id,name|1,Ann|2,Bo", "cannot tell which"),
        ("stress,censored,strength|243,0,310|293,1,340", "either column"),
        ("310 340 355 322|347 361 318 333", "one number or two"),
        ("Strength in MPa; stress in ksi||strength,stress|31,20|34,21", "both MPa and ksi"),
        ("Stress x 1000||strength,stress|31,20|34,21", "x 1000"),
        ("strength,count|310,2|340,3|355,4|322,1|347,2|339.7,12", "row 7: .* summary"),
        ("Próbka;Siła [kN];Uwagi|1;31,2;|2;34,5;|3;42;wytrzymała|4;33;|5;42;wytrzymała", "'Uwagi'"),
        ("strength,|310,|340,|420,RO|425,RO", "row 4: 'RO'"),
        ("strength,code|310,1|340,1|420,3|425,2|333,1", "'code'"),
        ("strength,n|310,3|330,3|350,3", "'n'"),
        ("strength,Sample size|310,3|330,9|350,14|370,6", "'Sample size'"),
        ("Load,Hours|10,500|20,120|30,15|40,2", "'Hours'"),
        ("Dayanım;Sıklık|310;13|330;29|350;44|370;16", "'Sıklık'"),
        ("strength,not left censored|310,0|420,1", "'not left censored'"),
    ],
    ids=lambda each: each[:40],
)
def test_what_cannot_be_used_stops_the_reading(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("MPa", "ksi"),
        ("strength_kN", "load_lbf"),
        ("Strength [daN]", "Load [N]"),
        ("Strength kp/mm2", "Stress MPa"),
        ("Strength t", "Load kN"),
        ("Strength in MPa", "Stress in kgf/mm²"),
        ("Strength (psi)", "Stress (10^3 psi)"),
        ("Strength (N)", "Load (10³ N)"),
        ("Strength (N)", "Load N x 100"),
        ("Strength (lb)", "Load (thousands of lb)"),
        ("Strength (lb)", "Load (1000 lb)"),
        ("Strength", "Load ('000)"),
        ("Strength", "Load/1000"),
        ("log strength", "stress"),
        ("Strength (kN)", "Load (kN/m)"),
        ("Strength (kN)", "Load (% of rated)"),
        ("Прочность, МПа", "Напряжение, кгс/см2"),
        ("Strength|MPa", "Stress|[kgf/cm2]"),
        ("Units: kN||strength", "All values in lbf||load"),
        ("Strength (MPa)", "Stress (at)"),
        ("Strength (MPa)", "Stress (kilograms)"),
        ("Strength, N", "Load, kN"),
        ("Strength kN", "Load (kN, in 1000s)"),
        ("Strength kN", "Load [E3 kN]"),
        ("Strength kN", "Load kN×10³"),
        ("Strength MPa", "Stress (tens of MPa)"),
    ],
)
def test_two_units(read, one, other):
    texts = f"{one}|310|340", f"{other}|243|293"
    with pytest.raises(InputError, match="units .* differ"):
        read(*texts)
    assert read(*texts, same_unit=True).stress.tolist() == [243, 293]


def test_thousands_marks_that_only_the_other_file_shows(read):
    with pytest.raises(InputError, match="a.csv, row 2: 1.234 could be 1234"):
        read("strength|1.234|1.290", "load|640|710")
    assert read("strength|1.234|1.290", "load|640|710", decimal=",").strength.tolist() == [1234, 1290]
    assert read("strength|1.234|1.290", "load|0.64|0.71").strength.tolist() == [1.234, 1.29]
    assert read("1,234|1,290", decimal=".").strength.tolist() == [1234, 1290]
    assert read("243,5|293,1", decimal=",").strength.tolist() == [243.5, 293.1]
    assert read("Breaking load|1 234|1 290").strength.tolist() == [1234, 1290]


@pytest.mark.parametrize(
    ("text", "caution"),
    [
        (flagged("strength,censor", 0, 1), "survived_value"),
        (flagged("strength,CNSR", 0, 1), "survived_value"),
        (flagged("strength,Grip failure", 1, 0), "0 was read as a survivor"),
        (flagged("strength,failure absent", "yes", "no"), "survived_value to yes"),
        ("strength|310|340|385|420|420|420", "tie at the largest"),
        ("Run-out load|310|340", "if these pieces survived"),
        ("strength;id|1.234;A|1.290;B", "set decimal"),
        ("Strength MPa,Stress xyz|310,243|340,293", "taken to be in MPa"),
        (
            "Breaking load,Peak load|" + "|".join(f"{300 + at * 7 % 23},{302 + at * 7 % 23}" for at in range(9)),
            "same tests",
        ),
        (flagged("strength,censored", 1, 0), "only the largest values are failures"),
        ("strength,censored|310,0|340,0|420,1|420,|420,", "empty in row 5"),
        ("Applied stress,failed|312,0|347,1|329,0|338,1", "pass_fail"),
        ("load,tested,failed|340,3,0|380,3,1|420,2,2", "pass_fail"),
        ("strength|310|340|-420|-420", "minus sign"),
        ("strength|310|340|-999|385", "-999 in row 4"),
        ("strength|310|0|385", "0 in row 3"),
        ("0|310|340|385", "0 in row 1"),
        ("strength,load|310,243|340,293|385,271|352,0|366,0", "0 in row 5"),
        ("strength|1.23|987|1.29|940", "jump from 1.29 to 940"),
        ("strength,stress|310000,243|340000,293", "one unit"),
        ("Mean strength|310|340", "single pieces"),
        ("Red values did not fail||strength|310|420", "row 1 says"),
        ("id,strength|1,310|2,420|Bold: run-out,", "row 4 says"),
        ("strength,tulos|310,murtui|420,kesti|340,murtui|395,kesti|385,murtui", "'tulos'"),
        ("strength,kpl|385,3|310,2|420,5|340,2|330,4", "count_column"),
        (
            "batch,strength|"
            + "|".join(f"{('North', 'South')[at > 9]},{at * 7 % 23 + 300 + 50 * (at > 9)}" for at in range(20)),
            "'batch'",
        ),
    ],
    ids=lambda each: each[:40],
)
def test_an_assumption_earns_a_caution(read, text, caution):
    assert [caution in each for each in read(text).cautions] == [True]


def test_a_minus_sign_as_the_mark_of_a_survivor(read):
    assert pieces(read("strength|310|340|340|385|-420|-420", survived_value="-")) == PIECES


HARMLESS = {
    "Specimen ID": "S-01 S-02 S-03 S-05 S-06 S-09 S-10 S-11",
    "No.": "1 2 3 4 5 6 7 8",
    "N": "1 2 3 4 5 6 7 8",
    "#": "1 2 3 4 1 2 3 4",
    "sorszám": "3 1 2 5 4 8 6 7",
    "Specimen": "1 2 3 3a 4 5 7 9",
    "Sample": "A B C D E F G H",
    "Date": "2024-03-01 2024-03-01 2024-03-02 2024-03-02 2024-03-02 2024-03-05 2024-03-05 2024-03-06",
    "päivä": "1.3.2024 1.3.2024 1.3.2024 1.3.2024 2.3.2024 2.3.2024 2.3.2024 2.3.2024",
    "Operator": "Max Ro Ro Ro Ro Min Ro Ro",
    "Tested by": "F S K S F K F S",
    "Batch": "1 1 1 2 2 2 3 3",
    "Group": "1 3 1 2 3 1 2 3",
    "Code": "a b c d e f g h",
    "Sample condition": "intact intact intact intact intact intact intact intact",
    "Lot no": "2 1 3 1 2 3 2 1",
    "Remarks": "_ retest _ _ max_load_reached _ no_slip ok",
    "Notes": "_ _ broke_at_grip _ total_separation _ _ average_surface",
    "Failure mode": "shear tension shear shear tension tension shear shear",
    "Failure type": "1 2 3 1 2 3 1 1",
    "Fracture location": "A B A C B B A B",
    "Status": "OK OK OK OK OK OK OK OK",
    "Result": "Pass Pass Pass Pass Pass Pass Pass Pass",
    "Valid": "yes yes yes yes yes yes yes yes",
    "Temperature": "20 21 20 23 22 20 21 20",
    "Hardness HV": "203 188 211 203 195 199 188 207",
    "Frequency (Hz)": "5 5 10 10 5 5 10 10",
    "Weight (g)": "12 13 12 12 14 13 12 12",
    "Run-out (mm)": "0.02 0.03 0.01 0.02 0.05 0.02 0.03 0.04",
    "Cycles to failure": "1200 3400 800 15000 2200 970 4100 1800",
    "Time to failure (s)": "2 3 2 1 4 3 2 2",
    "Elongation at break (%)": "2 3 2 1 4 3 2 2",
    "Diameter": "8 8 8 8 8 8 8 8",
    "Lower spec limit": "300 300 300 300 300 300 300 300",
    "Load cell": "10 10 10 10 10 10 10 10",
    "Strength class": "8.8 8.8 8.8 8.8 8.8 8.8 8.8 8.8",
    "Unit": "1 2 3 4 5 6 7 8",
    "Count": "1 1 1 1 1 1 1 1",
}


@pytest.mark.parametrize("heading", HARMLESS)
@pytest.mark.parametrize(("order", "layout"), [(list, "{0},{1}"), (sorted, "{1},{0}")], ids=["after", "sorted"])
def test_harmless_columns_cause_no_fuss(read, heading, order, layout):
    values = order([352.5, 371.2, 340.8, 398.1, 365.4, 329.9, 381.7, 358.3])
    cells = [cell.replace("_", " ").strip() for cell in HARMLESS[heading].split()]
    data = read("|".join(map(layout.format, ["Strength (MPa)", *values], [heading, *cells])))
    assert data.strength.tolist() == values and data.stress is None and not data.cautions


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count_column": "typo"}, "no column is headed 'typo'"),
        ({"ignore_columns": "typo"}, "no column is headed 'typo'"),
        ({"survived_value": 7}, "holds 0, 1"),
        ({"keep_rows": "last"}, "row numbers"),
        ({"hidden_rows": True}, "'read' or 'skip'"),
        ({"decimal": ";"}, "decimal must be"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"sheet": "Loads"}, "sheet"),
        ({"strengths_only": True, "stresses_only": True}, "not both"),
        ({"ignore_columns": "failed", "pass_fail": True}, "censored_column"),
        ({"ignore_columns": "failed", "survived_value": 0}, "censored_column"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(flagged("strength,failed", 1, 0), **options)


def test_the_side_that_is_not_wanted_is_not_judged(read):
    data = read("strength,stress|310,243|lost,293|340,271", stresses_only=True)
    assert data.strength is None and data.stress.tolist() == LOADS and "'strength'" in data.notes[-1]
    assert read("Wind load (kN)|243|293|271").stress.tolist() == LOADS


def test_a_named_flag_in_either_file(read):
    data = read("strength|310|340", "load,pegged|243,no|293,yes", censored_column="pegged", survived_value="yes")
    assert data.stress._right.tolist() == [293]
    data = read(flagged("strength,cens", 1, 0), "load,censored|243,0|293,1", survived_value=0)
    assert pieces(data) == PIECES and data.stress._right.tolist() == [293]


@pytest.mark.parametrize("heading", ["id strength|", "Cube strength|", "strength|", ""])
def test_a_row_number_before_a_space_is_no_thousands_digit(read, heading):
    assert read(f"{heading}1 412.3|2 398.7|3 441.2|4 405.9").strength.tolist() == [412.3, 398.7, 441.2, 405.9]


@pytest.mark.parametrize("heading", ["id strength|", "strength temp|", ""])
@pytest.mark.parametrize("fraction", ["", ".5"])
def test_two_columns_that_could_be_one_number(read, heading, fraction):
    text = f"{heading}412 251{fraction}|398 280{fraction}"
    with pytest.raises(InputError, match="one number or two"):
        read(text)
    assert read(text, decimal=".").strength[0] == float(f"412251{fraction}")


@pytest.mark.parametrize("line", ["Survivors:", "Did not break", "Durchläufer", "Stress", "Invalid tests"])
def test_a_subheading_that_changes_the_values_below_it(read, line):
    with pytest.raises(InputError, match=f"row 4: '{line}' may be about the values below"):
        read(f"id,strength|1,310|2,340|{line}|3,420|4,425")


@pytest.mark.parametrize(
    ("line", "value", "cautions"),
    [
        ("Batch B", "420", 0),
        ("S3 void", "420", 0),
        ("Strength", "420", 0),
        ("Run-outs", ">420", 0),
        ("Kestivät", "420", 1),
    ],
)
def test_other_subheadings(read, line, value, cautions):
    data = read(f"id,strength|1,310|2,340|{line}|4,{value}")
    assert len(data.strength) == 3 and len(data.cautions) == cautions


@pytest.mark.parametrize(
    ("heading", "failed", "survived", "options"),
    [
        ("Condition after test", "fractured", "intact", {}),
        ("Test notes", "wet", "did not break at the limit", {}),
        ("Comment", "", "test stopped before failure", {}),
        ("Comment", "", "not tested to failure", {}),
        ("Break type", "C", "NB", {"survived_value": "NB"}),
        ("Comment", "", "NB", {"survived_value": "NB"}),
    ],
)
def test_a_remark_on_a_survivor(read, heading, failed, survived, options):
    text = flagged(f"strength,{heading}", failed, survived).replace("|420", "|415", 1)
    with pytest.raises(InputError, match=f"row 6: '{survived}' under '{heading}'"):
        read(text)
    assert read(text, censored_column=heading, **options).strength._right.tolist() == [415, 420]


@pytest.mark.parametrize("remark", ["slipped in grips", "failed in grips", "machine capacity exceeded"])
def test_a_mishap_in_a_test_earns_a_caution(read, remark):
    (caution,) = read(f"strength,remarks|310,no slippage|340,{remark}|385,").cautions
    assert "row 3" in caution and remark in caution


def test_remarks_in_unknown_words_are_quoted(read):
    assert (
        "'remarks' says 'ei murtunut', which changed no value"
        in read("strength,remarks|310,|340,ei murtunut").notes[-1]
    )


def test_a_machine_that_calls_its_result_a_stress(read):
    text = "Maximum Load (kN),Tensile stress at Maximum Load (MPa)|15.5,310|17,340"
    with pytest.raises(InputError, match="strength_column if these are results of tests"):
        read(text)
    data = read(text, strength_column="Tensile stress at Maximum Load")
    assert data.strength.tolist() == [310, 340] and data.stress is None
    assert read("Strength (MPa),Peak load (kN)|310,15|340,17", stresses_only=True).stress.tolist() == [15, 17]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Over range (MPa)", ">450 >450"),
        ("Left censored (MPa)", "240 240"),
        ("Run-out at", "420 431"),
        ("No failure at (MPa)", "420 431"),
        ("Suspensions", "42000 43100"),
        ("kesti", "420 431"),
        ("raja", "<20 <20"),
    ],
)
@pytest.mark.parametrize("role", ["Strength", "Load"])
def test_censored_values_in_a_column_of_their_own_are_not_lost(read, role, heading, cells):
    text = "id,{} (MPa),{}|1,310,|2,,{}|3,340,|4,385,|5,,{}".format(role, heading, *cells.split())
    with pytest.raises(InputError, match=f"row 3: there is no value .* under '{re.escape(heading)}'"):
        read(text, **{"stress_column" if role == "Load" else "strength_column": role})
    assert len(read(text, ignore_columns=heading).columns["stress" if role == "Load" else "strength"].values) == 3


def test_a_row_without_a_value_beside_harmless_cells(read):
    data = read("id,strength,temperature,run-out (mm),note|1,310,300,0.1,|2,,305,0.2,lost|3,340,302,0.1,")
    assert data.strength.tolist() == [310, 340] and not data.cautions
    (caution,) = read("id,strength,note|1,310,|2,,broke during set-up|3,340,").cautions
    assert "row 3" in caution and "left out" in caution


def test_the_number_tested_under_an_unknown_heading(read):
    text = "load,Stichprobe,failures|340,30,0|380,30,4|420,20,12"
    with pytest.raises(InputError, match="'Stichprobe' may say how many pieces were tested.*count_column"):
        read(text, pass_fail=True)
    counts = read(text, pass_fail=True, count_column="Stichprobe").columns["strength"].counts
    assert (counts["left"], counts["right"]) == (16, 64)


def test_a_saturated_gauge_leaves_a_load_a_load(read):
    data = read("Load,Remark|243,|293,sensor saturated|271,")
    assert data.strength is None and data.stress._right.tolist() == [293]


def test_a_table_that_is_named_for_survivors(tmp_path):
    (path := tmp_path / "Run-outs.csv").write_text("Load\n420\n431\n")
    assert "named 'Run-outs'" in read_measurements(path).cautions[0]


@pytest.mark.parametrize("unknown", ["strenght", "Probe", "極限"])
@pytest.mark.parametrize("heading", ["role", "type", "what"])
def test_a_row_of_stress_is_not_pooled_with_rows_of_an_unknown_role(read, heading, unknown):
    rows = [f"{unknown},{value}" for value in (412.5, 388.1, 367.9, 401.3)] + ["stress,231.2"]
    with pytest.raises(InputError, match=f"row 2: '{unknown}' under '{heading}' is neither strength nor stress"):
        read(text := "|".join([f"{heading},value", *rows]))
    assert read(text, ignore_columns=[heading]).strength.size == 5


@pytest.mark.parametrize("heading", ["type", "group", "batch"])
@pytest.mark.parametrize(("high", "low"), [(6, 5), (4, 4), (30, 2)])
def test_groups_that_lie_apart_are_not_pooled_in_silence_however_small(read, heading, high, low):
    rng = np.random.default_rng(1)
    rows = [f"R,{value:.1f}" for value in rng.normal(400, 20, high)]
    rows += [f"S,{value:.1f}" for value in rng.normal(220, 20, low)]
    caution = read("|".join([f"{heading},value", *rows])).cautions[-1]
    assert f"the values differ with '{heading}' by more than chance" in caution


def test_small_batches_that_only_happen_not_to_overlap_earn_no_caution(read):
    text = "batch,strength|A,402.1|A,431.5|A,411.8|A,447.2|B,395.4|B,361.7|B,399.2|B,374.9"
    assert not read(text.replace("A", "North").replace("B", "South")).cautions


def labelled(header, first, second):
    """Two groups that overlap, so that only their labels can show them to be different things."""
    rows = [f"{first},{value}" for value in (430.2, 415.7, 387.1, 356.4, 440.9)]
    return "|".join([header, *rows, *(f"{second},{value}" for value in (320.3, 347.8, 252.6, 370.5, 388.2))])


@pytest.mark.parametrize("heading", ["treatment", "batch", "type"])
@pytest.mark.parametrize("batch", ["stress relieved", "load bearing"])
def test_batches_with_a_role_in_their_names_are_all_strengths(read, heading, batch):
    data = read(labelled(f"{heading},strength (MPa)", "high strength", batch))
    assert (data.strength.size, data.stress) == (10, None)
    assert "if it tells strengths from stresses" in data.cautions[0]


def test_a_phrase_that_is_taken_for_a_role_earns_a_caution(read):
    data = read(text := labelled("type,MPa", "strength", "stress relieved"))
    assert data.stress.size == 5 and "rows of 'stress relieved' were read as the stress" in data.cautions[0]
    assert read(text, ignore_columns="type").strength.size == 10


@pytest.mark.parametrize("header", ["type,MPa", "type,stress (MPa)"])
def test_roles_with_their_usual_adjectives_are_plain(read, header):
    data = read(labelled(header, "measured tensile strength", "applied load"))
    assert (data.strength.size, data.stress.size, data.cautions) == (5, 5, [])


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("type,stress (MPa)", "strenght", "stress"),
        ("group,strength (MPa)", "Festigkeit", "Last"),
        ("group,strength (MPa)", "lujuus", "jännitys"),
        ("type,MPa", "R", "S"),
        ("role,value", "R", "S"),
        ("group,stress (MPa)", "X", "Y"),
        ("type,MPa", "1", "2"),
    ],
)
def test_roles_that_cannot_be_read_are_not_pooled_in_silence(read, header, first, second):
    caution = read(labelled(header, first, second)).cautions[0]
    assert f"holds '{first}', '{second}'" in caution and "write strength or stress in each row" in caution


def test_a_misspelt_role_among_plain_ones_stops_the_reading_under_a_heading_of_stress(read):
    with pytest.raises(InputError, match="'strenght' under 'type' is neither"):
        read("type,stress (MPa)|strenght,430|strenght,415|stress,220|stress,247|stress,252")


@pytest.mark.parametrize("header", ["batch,value", "group,strength", "supplier,MPa", "site,load (kN)"])
def test_two_plain_batches_are_not_suspected_of_being_roles(read, header):
    (caution,) = read(labelled(header, "A", "B")).cautions
    assert "failures from survivors" in caution


def test_no_role_is_suspected_where_each_has_its_own_column(read):
    data = read("type,strength,stress|M8,430.2,251.3|M8,387.1,270.8|M10,415.7,222.4|M10,366.4,291.6")
    (caution,) = data.cautions
    assert "failures from survivors" in caution


@pytest.mark.parametrize(
    "text", ["role,stress (MPa)|strength,430|strength,415", "control,strength|load,430|load,415"]
)
def test_one_word_in_every_row_beside_strengths(read, text):
    assert read(text).strength.tolist() == [430, 415]


@pytest.mark.parametrize("bad", ["about 425.8", "inf", "#DIV/0!", "42O"])
@pytest.mark.parametrize(
    "text",
    [
        "role,value|strength,{}|strength,453.3|strength,413.8|stress,278.1|stress,242.7",
        "type,MPa|stress,{}|strength,453.3|strength,413.8|strength,392.2",
    ],
)
def test_a_first_row_with_a_bad_value_is_not_taken_for_the_header(read, text, bad):
    with pytest.raises(InputError, match=f"row 2: '{re.escape(bad)}' under"):
        read(text.format(bad))


@pytest.mark.parametrize(
    "text",
    [
        "MPa|#DIV/0!|453.3|413.8|378.1",
        "id,MPa|A,lost|B,453.3|C,413.8|D,378.1",
        "about 425|453.3|413.8|378.1",
        "strength,about 425|strength,453.3|strength,413.8|strength,378.1|stress,278.1|stress,242.7",
    ],
)
def test_a_bad_first_value_that_passes_for_a_heading_earns_a_caution(read, text):
    data = read(text)
    assert data.strength.size == 3 and "was taken for a heading" in data.cautions[0]
