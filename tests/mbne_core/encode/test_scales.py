import pytest

from tests.mbne_core.io.writers import features_of


def encoded(answers, **options):
    """The features of the answers, which come in the file in another order."""
    lines = [f'{row % 7 + 0.5},"{answer}"' for row, answer in enumerate(sorted(answers) * 4)]
    features = features_of("\n".join(["x,answer", *lines]), **options)
    [block] = features.blocks[1:]
    return block.treated_as, [features.matrix[sorted(answers).index(a), 1] for a in answers]


@pytest.mark.parametrize(
    "scale",
    [
        "Strongly disagree|Disagree|Neutral|Agree|Strongly agree",
        "Strongly Disagree|Disagree|Somewhat disagree|Neither agree nor disagree|Somewhat agree"
        "|Agree|Strongly Agree",
        "Very dissatisfied|Dissatisfied|Satisfied|Very satisfied",
        "Not at all important|Slightly important|Moderately important|Very important"
        "|Extremely important",
        "Not at all likely|Not very likely|Somewhat likely|Very likely",
        "Very unfavorably|Somewhat unfavorably|Neither favorably nor unfavorably (neutral)"
        "|Very favorably",
        "Much worse|Somewhat worse|About the same|Somewhat better|Much better",
        "Very difficult|Difficult|Easy|Very easy",
        "Never|Rarely|Sometimes|Often|Always",
        "Never|Yearly|Monthly|Weekly|Daily",
        "very_low|low|medium|high|very_high",
        "normal|mild|moderate|severe",
        "Poor|Fair|Good|Very good|Excellent",
        "Not at all|A little|Somewhat|Very much",
        "XS|S|M|L|XL",
        "Totalmente en desacuerdo|En desacuerdo|Ni de acuerdo ni en desacuerdo|De acuerdo"
        "|Muy de acuerdo",
        "Pas du tout d’accord|Plutôt pas d’accord|Plutôt d’accord|Tout à fait d’accord",
        "Stimme gar nicht zu|Stimme eher nicht zu|Stimme eher zu|Stimme voll zu",
        "Under 18|18–29|30–44|45 to 60|> 60",
        "0-4|5-9|10-14|100+",
        "$0 - $24,999|$25,000 - $49,999|$100,000 - $149,999|$150,000+",
        "< 500 €|500-1.500 €|1.500-3.000 €|10.000-20.000 €",
        "<10k|10-20k|20k-100k|over 100k",
        "Less than 6 months|6-12 months|1-2 years|More than 2 years",
        "<0|0<=X<200|>=200",
        "1 star|2 stars|3 stars|10 stars",
        "1 - Poor|2 - Fair|3 - Good",
        "1st|2nd|3rd|10th",
    ],
)
def test_answers_on_a_scale_become_their_rank(scale):
    answers = scale.split("|")
    assert encoded(answers) == ("ordered", list(range(len(answers))))


@pytest.mark.parametrize(
    "answers",
    [
        "red|green|blue",
        "Agree|Disagree",
        "low|high|closed",
        "1. White|2. Black|3. Asian",
        "9am-12pm|12pm-3pm|3pm-6pm",
        "good food|good service|bad parking",
        "Low|Medium|High|Don't know|Refused",
    ],
)
def test_other_answers_stay_categories(answers):
    assert encoded(answers.split("|"))[0] == "category"


def test_an_answer_beside_the_scale_gets_the_median():
    assert encoded(["Low", "Medium", "High", "Don't know"]) == ("ordered", [0, 1, 2, 1])


def test_published_methods_take_a_scale_as_a_category():
    answers = ["Low", "Medium", "High"]
    assert encoded(answers, method="mbn", columns=["x", "answer"])[0] == "category"
