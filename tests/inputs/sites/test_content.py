import pytest

from georepair import InputError
from georepair.inputs import read_sites

BANGKOK = "สยาม,13.745,100.534\nอโศก,13.737,100.56\n"


@pytest.mark.parametrize(
    ("table", "first"),
    [
        ("ชื่อ,ละติจูด,ลองจิจูด\n" + BANGKOK, ("สยาม", 100.534, 13.745)),
        (BANGKOK, ("สยาม", 100.534, 13.745)),
        ("Tên,Kinh độ,Vĩ độ\nBến,106.70,10.77\nChợ,106.71,10.78\n", ("Bến", 106.7, 10.77)),
        ("Gare;Où\nAulne;48.85, 2.35\nOrme;48.86, 2.36\n", ("Aulne", 2.35, 48.85)),
        ("Ime,A,B\nTrg,20°30′E,44°45′N\nMost,20°31′E,44°46′N\n", ("Trg", 20.5, 44.75)),
        (
            "호선,지하철역,위도,경도\n1호선,가람,37.57,127.01\n1호선,나루,37.58,127.02\n",
            ("가람", 127.01, 37.57),
        ),
        (
            "Nama,Koordinat,\n,Lintang,Bujur\nAa,-6.21,106.81\nBb,-6.31,106.91\n",
            ("Aa", 106.81, -6.21),
        ),
        ("Nama,U,Kode,T\nAa,-6.211,x,106.811\nBb,-6.311,x,106.911\n", ("Aa", 106.811, -6.211)),
        (
            "Nama,U,T\nAa,-6.2111,106.8111\nBb,3.5911,98.6711\nCc,-5.1411,119.4211\n",
            ("Aa", 106.8111, -6.2111),
        ),
        (
            "jméno;cena;š;d\nAa;12,50;50,081;14,421\nBb;12,60;50,091;14,431\n",
            ("Aa", 14.421, 50.081),
        ),
        (
            "Tunnus,Asema,lat,lon\nAB1,Kamppi,60.1,24.9\nAB2,Pasila,60.2,24.9\n",
            ("Kamppi", 24.9, 60.1),
        ),
    ],
)
def test_coordinates_and_names_are_known_by_their_content(read, table, first):
    sites = read(table)
    assert (sites.names[0], sites.lon[0], sites.lat[0]) == first
    assert "content" in "".join(sites.notes + sites.warnings)


def test_an_open_order_is_warned_of_unless_the_roads_settle_it(read):
    table = "Jina,a,b\nKituo,34.78,32.08\nSoko,34.79,32.09\n"
    guessed = read(table)
    assert guessed.lat[0] == 34.78 and "If that is wrong" in guessed.warnings[0]
    assert read(table, extent=lambda: (34.7, 32.0, 34.9, 32.2)).lat[0] == 32.08


@pytest.mark.parametrize(
    "table",
    [
        "name,price,rating\nAa,12.50,4.25\nBb,13.10,4.75\n",
        "name,a (kW),b (kW)\nAa,12.505,4.255\nBb,13.105,4.755\n",
        "name,a,b\nAa,12,4\nBb,13,5\n",
        "name,a,b,c\nAa,2.35,48.85,3.25\nBb,2.36,48.86,3.26\n",
    ],
)
def test_other_figures_and_a_tie_are_not_taken_for_coordinates(file, table):
    with pytest.raises(InputError, match="no coordinates"):
        read_sites(file(table))


def test_a_list_that_needs_no_positions_takes_no_prices_for_them(read):
    assert read("id,a,b\nA,12.50,4.25\nB,13.10,4.75\n", need_coordinates=False).lon is None
