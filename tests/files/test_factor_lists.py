import pytest

from miparray import read_factors

FACTORS = {"Dose": [0.2, 1.5], "Salt": ["NA", "K", "007"], "Speed": ["low", "high"]}
TABLES = {
    "columns": "Dose,Salt,Speed\n0.2,NA,low\n1.5,K,high\n,007,\n",
    "rows": "Dose,0.2,1.5\nSalt,NA,K,007\nSpeed,low,high\n",
    "rows with a header": "Factor,Level 1,Level 2,Level 3\nDose,0.2,1.5,\nSalt,NA,K,007\nSpeed,low,high,\n",
    "rows with a short header": "factor,levels\nDose,0.2,1.5\nSalt,NA,K,007\nSpeed,low,high\n",
    "rows with units": "Name,Unit,1,2,3\nDose,g,0.2,1.5\nSalt,,NA,K,007\nSpeed,,low,high\n",
    "long": "factor,level\nDose,0.2\nDose,1.5\nSalt,NA\nSalt,K\nSalt,007\nSpeed,low\nSpeed,high\n",
    "long without a header": "Dose,0.2\nDose,1.5\nSalt,NA\nSalt,K\nSalt,007\nSpeed,low\nSpeed,high\n",
    "long with merged names": "Factor,Level\nDose,0.2\n,1.5\nSalt,NA\n,K\n,007\nSpeed,low\n,high\n",
    "lists in one cell": 'Factor,Levels\nDose,0.2;1.5\nSalt,"NA, K, 007"\nSpeed,low|high\n',
    "german": "\ufeffVersuch 3;;\r\n\r\nDose;Salt;Speed\r\n0,2;NA;low\r\n1,5; K ;high\r\n;007;\r\n",
}
TOML = {
    "plain": 'Dose = [0.2, 1.5]\nSalt = ["NA", "K", "007"]\nSpeed = ["low", "high"]\n',
    "table": 'id = 1\n[factors]\nDose = [0.2, 1.5]\nSalt = ["NA", "K", "007"]\nSpeed = ["low", "high"]\n',
    "tables": "".join(f'[[factor]]\nname = "{name}"\nlevels = {own}\n' for name, own in FACTORS.items()),
}


@pytest.mark.parametrize("layout", TABLES)
def test_table_layouts(saved, layout):
    assert list(read_factors(saved(TABLES[layout])).items()) == list(FACTORS.items())


@pytest.mark.parametrize("layout", TOML)
def test_toml_layouts(saved, layout):
    assert read_factors(saved("\ufeff" + TOML[layout], "factors.toml")) == FACTORS


def test_workbook(workbook):
    rows = [[name, *labels] for name, labels in FACTORS.items()]
    assert read_factors(workbook(Other=[[1, 2], [3, 4]], Factors=rows)) == FACTORS


@pytest.mark.parametrize("content", ["Factor,Levels\nA,2\nB,3\n", "A,B\n2,3\n", "A,2\nB,3\n"])
def test_a_single_number_counts_the_levels(saved, content):
    assert read_factors(saved(content)) == {"A": [0, 1], "B": [0, 1, 2]}


def test_spellings_are_kept(saved):
    factors = read_factors(saved("Version,Dose\n1.1,0.50\n1.10,+1\n"))
    assert factors == {"Version": ["1.1", "1.10"], "Dose": [0.5, 1]}
    assert list(map(str, factors["Dose"])) == ["0.50", "+1"]


def test_a_square_of_words_is_not_read_silently(saved, caplog):
    path = saved("a,b,c\nd,e,f\ng,h,i\n")
    assert list(read_factors(path)) == ["a", "b", "c"]
    assert 'layout="rows"' in caplog.text
    assert list(read_factors(path, layout="rows")) == ["a", "d", "g"]


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("Factor,Low,High\nA,1,2\nA,3,4\n", "f.csv", "'A' is listed twice"),
        ("Factor,Low,High\nA,x,x\n", "f.csv", "label 'x' twice"),
        ("Factor,Low,High\nA,x,\n", "f.csv", "factor A needs from 2"),
        ("A = [low, high]", "f.toml", "not valid TOML"),
        ('A = "low"', "f.toml", "'A' needs a name and a list"),
        ("A = 999999999", "f.toml", "at most 1,000"),
        ("A = " + "[" * 5000, "f.toml", "not valid TOML"),
        ("a." * 5000 + "a = 2", "f.toml", "nested too deeply"),
    ],
    ids=range(8),
)
def test_mistakes_are_named(saved, content, name, message):
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        read_factors(saved(content, name))
