import pytest

from pcbplan import InputError
from pcbplan.problems import problem_from_dict
from tests.support import book_data


@pytest.mark.parametrize("name", ["pap-4", "cs-4"])
def test_a_type_needs_at_least_one_feeder(name):
    data = book_data(name)
    data["machine"]["feeders_per_type"] = 0
    with pytest.raises(InputError, match="feeders_per_type"):
        problem_from_dict(data)
