% Loads policies into a sandbox and runs their rules. A fault comes back as [fault, Line, Text].
:- module(engine, [load_policy/3, run_policy/4, unload_policy/1]).
:- use_module(library(sandbox)).
:- use_module(vocabulary, []).
:- use_module(reorder).

:- set_prolog_flag(stack_limit, 268435456).
:- dynamic rule/6.

:- multifile sandbox:safe_primitive/1.

in_vocabulary(Goal) :-
    module_property(vocabulary, exports(Exports)),
    member(Name/Arity, Exports),
    functor(Goal, Name, Arity).

% The sandbox takes its list as facts, one for each predicate.
term_expansion(safe_vocabulary, Facts) :- findall(sandbox:safe_primitive(vocabulary:Goal), in_vocabulary(Goal), Facts).
safe_vocabulary.

% Loading. Each policy has a module of its own, and is read term by term, never consulted.

load_policy(Module, Text, Result) :-
    answer(( module_property(vocabulary, exports(Exports)),
             forall(member(Export, Exports), Module:import(vocabulary:Export)),
             setup_call_cleanup(open_string(Text, In), read_clauses(In, Clauses), close(In)),
             forall(member(Line-Clause, Clauses), at(Line, add_clause(Module, Line, Clause))),
             forall(member(Line-(Head :- Body), Clauses), at(Line, check_clause(Module, Head, Body))),
             findall([Line, Name], ( rule(Module, Line, _, Action, _, _), template(Action, Name) ), Named)
           ), Named, Result).

unload_policy(Module) :-
    retractall(rule(Module, _, _, _, _, _)),
    forall(( current_predicate(_, Module:Head), \+ predicate_property(Module:Head, imported_from(_)) ),
           retractall(Module:Head)).

read_clauses(In, Clauses) :-
    catch(read_term(In, Term, [term_position(Position), quasi_quotations(_), singletons(_)]),
          error(syntax_error(What), stream(_, Line, _, _)),
          ( atomic_list_concat(Words, '_', What) -> atomic_list_concat(Words, ' ', Cause),
            at(Line, refuse('syntax error: ~w', [Cause])) )),
    (   Term == end_of_file
    ->  Clauses = []
    ;   stream_position_data(line_count, Position, Start),
        ( nonvar(Term), Term = (_ :- _) -> Clause = Term ; Clause = (Term :- true) ),
        Clauses = [Start-Clause|More],
        read_clauses(In, More)
    ).

add_clause(_, _, (Head :- _)) :- \+ callable(Head), !, refuse('this is not a rule or a fact', []).
add_clause(_, _, (Head :- _)) :- memberchk(Head, [(:- _), (?- _)]), !, refuse('a policy may hold no directives', []).
add_clause(Module, Line, (Head :- Body)) :-
    check_words((Head :- Body)),
    functor(Head, Name, Arity),
    (   Head = action(Event, Action) -> assertz(rule(Module, Line, Event, Action, 0, Body))
    ;   Head = action(Event, Action, Priority) -> assertz(rule(Module, Line, Event, Action, Priority, Body))
    ;   Name == action -> refuse('a rule is action(Event, Action) or action(Event, Action, Priority)', [])
    ;   ( in_vocabulary(Head) ; predicate_property(system:Head, system) )
    ->  refuse('~w/~w is built in and cannot be defined again', [Name, Arity])
    ;   assertz(Module:(Head :- Body))
    ).

check_clause(Module, Head, Body) :-
    check_goal(Module, Body),
    (   Head =.. [action, _, Action|_], nonvar(Action)
    ->  message(Action, _, Recipients, _),
        ( var(Recipients) -> true ; recipient(Recipients, _), check_goal(Module, Recipients) )
    ;   true
    ).

% The sandbox would let a policy keep state between events, look into other modules and catch its own limit.
check_words(Term) :-
    forall(( sub_term(Part, Term), compound(Part), compound_name_arity(Part, Name, Arity),
             memberchk(Name, [:, assert, asserta, assertz, retract, retractall, catch, catch_with_backtrace, sleep]) ),
           refuse('~w/~w is not allowed in a policy', [Name, Arity])).

check_goal(Module, Goal) :- safe_goal(Module:Goal).

message(sendmessage(Template, Recipients, Merging), Template, Recipients, Merging) :- !.
message(sendmessage(Template, Recipients), Template, Recipients, []) :- !.
message(_, _, _, _) :-
    refuse('the action must be sendmessage(Template, (Recipients), Merging), with brackets around the recipients', []).

recipient(Goal, Variable) :- sub_term(Part, Goal), nonvar(Part), Part = organization(Variable), !.
recipient(_, _) :- refuse('the recipients need an organization(Y) goal to say who gets the message', []).

template(Action, Name) :- nonvar(Action), arg(1, Action, Template), ground(Template), name_of(Template, Name).

% Without quotes, shelterinplace-chemical is a subtraction.
name_of(Term, Name) :- must_be(ground, Term), format(atom(Name), '~w', [Term]).

% Running. Each rule gives rows of [Line, Priority, Template, MergingFunctions, Organizations].

run_policy(Module, Event, Limit, Result) :-
    answer(findall([Line|Row],
                   ( rule(Module, Line, Event, Action, Priority, Body),
                     at(Line, limited(findall(R, fire(Module, Body, Action, Priority, R), Rows), Limit)),
                     member(Row, Rows) ),
                   Found),
           Found, Result).

limited(Goal, Limit) :-
    call_with_inference_limit(Goal, Limit, Outcome),
    ( Outcome == inference_limit_exceeded -> refuse('the rule was stopped after ~D steps. Does it loop?', [Limit]) ; true ).

fire(Module, Body, Action, Priority, [Priority, Name, Functions, Organizations]) :-
    distinct(Action-Priority, Module:Body),
    ( integer(Priority) -> true ; refuse('the priority must be a whole number', []) ),
    message(Action, Template, Recipients, Merging),
    name_of(Template, Name),
    ( is_list(Merging) -> maplist(name_of, Merging, Functions) ; name_of(Merging, Function), Functions = [Function] ),
    % The body may have built this goal, so it is checked again as it now stands.
    check_words(Recipients),
    check_goal(Module, Recipients),
    recipient(Recipients, Organization),
    reorder(Recipients, Goal),
    findall(Organization, ( Module:Goal, vocabulary:orgType(Organization, _) ), All),
    sort(All, Organizations).

% Faults.

answer(Goal, Value, Result) :- catch(( Goal, Result = [ok, Value] ), fault(Line, Text), Result = [fault, Line, Text]).

refuse(Format, Arguments) :- format(atom(Text), Format, Arguments), throw(refusal(Text)).

at(Line, Goal) :- catch(Goal, Error, ( describe(Error, Text), throw(fault(Line, Text)) )).

describe(refusal(Text), Text) :- atom(Text), !.
describe(Error, Text) :- cause(Error, Format, Arguments), !, format(atom(Text), Format, Arguments).

cause(error(existence_error(procedure, Goal), _), '~w is not a known predicate', [Name]) :- indicator(Goal, Name).
cause(error(permission_error(call, sandboxed, Goal), Context), '~w is not allowed in a policy', [Name]) :-
    ( Context = sandbox(_, Callers), last(Callers, Outer) -> indicator(Outer, Name) ; indicator(Goal, Name) ).
cause(error(instantiation_error, _), 'a variable is used before it has a value', []).
cause(error(type_error(evaluable, Name/_), _), '~q is not a number', [Name]).
cause(error(type_error(Type, Value), _), 'expected ~w but found ~W', [Type, Value, [quoted(true), max_depth(5)]]).
cause(error(resource_error(_), _), 'the rule ran out of memory. Does it loop?', []).
cause(error(Formal, _), 'the rule failed with ~W', [Formal, [max_depth(5)]]).
cause(Other, 'the rule threw ~W', [Other, [max_depth(5)]]).

indicator(_:Goal, Name) :- !, indicator(Goal, Name).
indicator(Name/Arity, Name/Arity) :- !.
indicator(Goal, Name/Arity) :- functor(Goal, Name, Arity).
