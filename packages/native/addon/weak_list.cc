#include "weak_list.h"

#include <algorithm>
#include <memory>
#include <vector>

namespace pnvm {
namespace {

using Info = const Napi::CallbackInfo&;
using Members = std::vector<Napi::ObjectReference>;

class WeakList : public Napi::ObjectWrap<WeakList> {
 public:
  // `at` is the hot call. A function that carries its list needs no unwrapping, which would treble
  // its cost. The function keeps the members alive, as it may outlive this object.
  explicit WeakList(Info info) : ObjectWrap(info), shared_(std::make_shared<Members>()) {
    napi_value at;
    napi_status status = napi_create_function(info.Env(), "at", NAPI_AUTO_LENGTH, At, &members_, &at);
    NAPI_THROW_IF_FAILED_VOID(info.Env(), status);
    Napi::Function function(info.Env(), at);
    function.AddFinalizer([](Napi::Env, std::shared_ptr<Members>* members) { delete members; },
                          new std::shared_ptr<Members>(shared_));
    info.This().As<Napi::Object>().Set("at", function);
  }

  Napi::Value Add(Info info) {
    if (!info[0].IsObject()) throw Napi::TypeError::New(info.Env(), "Expected an object");
    members_.push_back(Napi::Weak(info[0].As<Napi::Object>()));
    return Count(info.Env());
  }

  static napi_value At(napi_env env, napi_callback_info info) {
    size_t count = 1;
    napi_value argument;
    void* data;
    uint32_t index;
    if (napi_get_cb_info(env, info, &count, &argument, nullptr, &data) != napi_ok ||
        napi_get_value_uint32(env, argument, &index) != napi_ok) {
      napi_throw_type_error(env, nullptr, "Expected an index");
      return nullptr;
    }
    const Members& members = *static_cast<Members*>(data);
    napi_value member = nullptr;
    if (index < members.size()) napi_get_reference_value(env, members[index], &member);
    return member;
  }

  Napi::Value Prune(Info info) {
    const auto collected = [&](const Napi::ObjectReference& member) {
      Napi::HandleScope scope(info.Env());
      return member.Value().IsEmpty();
    };
    members_.erase(std::remove_if(members_.begin(), members_.end(), collected), members_.end());
    return Count(info.Env());
  }

  Napi::Value Survivors(Info info) {
    auto survivors = Napi::Array::New(info.Env());
    uint32_t count = 0;
    for (const auto& member : members_) {
      Napi::HandleScope scope(info.Env());
      const Napi::Object object = member.Value();
      if (!object.IsEmpty()) survivors.Set(count++, object);
    }
    return survivors;
  }

  void Clear(Info) { members_.clear(); }

 private:
  Napi::Value Count(Napi::Env env) const {
    return Napi::Number::New(env, static_cast<double>(members_.size()));
  }

  const std::shared_ptr<Members> shared_;
  Members& members_ = *shared_;
};

}  // namespace

Napi::Function DefineWeakList(Napi::Env env) {
  return WeakList::DefineClass(env, "WeakList",
                               {
                                   WeakList::InstanceMethod<&WeakList::Add>("add"),
                                   WeakList::InstanceMethod<&WeakList::Prune>("prune"),
                                   WeakList::InstanceMethod<&WeakList::Survivors>("survivors"),
                                   WeakList::InstanceMethod<&WeakList::Clear>("clear"),
                               });
}

}  // namespace pnvm
