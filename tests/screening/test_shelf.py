from dataclasses import replace

from eegdep.screening.bundle import load_model
from eegdep.screening.shelf import Shelf


def test_a_model_of_a_taken_name_is_numbered_and_replaces_none(tmp_path):
    model, shelf = load_model(), Shelf(tmp_path)
    first = replace(model, card=replace(model.card, id="../Ward", title="Ward"))
    second = replace(first, card=replace(first.card, training_data="Other people."))
    assert [shelf.save(one).card.title for one in (first, second, first)] == ["Ward", "Ward (2)", "Ward"]
    assert len(list(tmp_path.iterdir())) == 2
    shelf.delete(first)
    assert not shelf.holds(first)
    assert [saved.card.training_data for saved in shelf.models()] == ["Other people."]
